import { loadConfig } from '../../libs/config/load.js';
import { loadPartition, type Partition, segmentOf } from '../../libs/config/partition.js';
import { ConfigReading } from '../../libs/config/reading.js';
import type { Config } from '../../libs/schema/config.js';

/** Where a cluster's configuration is: a file of its own, a partition file, or one segment of that. */
export type ConfigSource = { path: string } & ({ kind: 'config' | 'partition' } | { kind: 'segment'; segment: string });

export interface LoadedConfig<Value = Config | Partition> {
  value: Value;
  warnings: ConfigReading['warnings'];
  digests: ConfigReading['digests'];
}

export function load(source: ConfigSource & { kind: 'partition' }): LoadedConfig<Partition>;
export function load(source: ConfigSource & { kind: 'config' | 'segment' }): LoadedConfig<Config>;
export function load(source: ConfigSource): LoadedConfig;
export function load(source: ConfigSource): LoadedConfig {
  const reading = new ConfigReading();
  const whole = (source.kind === 'config' ? loadConfig : loadPartition)(source.path, reading);
  const value = source.kind === 'segment' ? segmentOf(whole as Partition, source.segment) : whole;
  return { value, warnings: reading.warnings, digests: reading.digests };
}
