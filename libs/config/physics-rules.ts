import { builtInKindOf } from '../front-ends/load.js';
import type { Kind } from '../front-ends/kind.js';
import { eventDecoderOf } from '../quantities/event-decoder.js';
import { noSuch } from '../quantities/row-code.js';
import { physicsProblems } from '../quantities/rules.js';
import type { Config, DraftConfig } from '../schema/config.js';
import { physicsKeys } from '../schema/physics.js';
import type { Problem } from '../schema/problems.js';

/** A module is not loaded for this, so any table or column of its words passes. */
const ANY_MODULE = {} as Kind;

export function hasPhysics(config: Partial<Config>): boolean {
  return Object.keys(physicsKeys).some((key) => config[key as keyof typeof physicsKeys] !== undefined);
}

/** The scalers that `alarms` name must be among the `known`. */
export function* alarmProblems({ alarms }: Pick<Config, 'alarms'>, known: readonly string[]): Generator<Problem> {
  for (const [index, { scaler }] of (alarms?.scalers ?? []).entries())
    if (!known.includes(scaler))
      yield {
        path: ['alarms', 'scalers', index, 'scaler'],
        message: `is "${scaler}", but ${noSuch('scaler', scaler, known).message}`,
      };
}

export function* physicsProblemsOf(config: DraftConfig): Generator<Problem> {
  yield* alarmProblems(config, Object.keys(config.scalers ?? {}));
  for (const [index, { of }] of (config.alarms?.scalers ?? []).entries())
    if (of === 'spill' && !config.spill)
      yield {
        path: ['alarms', 'scalers', index, 'of'],
        message: 'is spill, but there is no key `spill` to say what one is',
      };
  if (!hasPhysics(config)) return;
  if (config.select && !config.output.file)
    yield { path: ['select'], message: "is for the run's files, and output has no file" };
  yield* physicsProblems(config, eventDecoderOf(builtInKindOf(config) ?? ANY_MODULE, config));
}
