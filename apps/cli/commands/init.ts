import { dirname } from 'node:path';
import { type Command, Option } from 'commander';
import type { KnownSegment } from '../../../libs/formats/rod.js';
import type { CrateFlags } from '../../launch/usual-crate.js';
import { endcapCrates, KNOWN_SEGMENTS, usualCrateOf } from '../../launch/usual-crate.js';
import { addCrateOptions } from '../front-end-options.js';
import { oneOf, withExamples } from '../options.js';
import { partitionTemplate, segmentTemplate } from '../segment-template.js';
import { writeNewFile } from '../terminal/new-file.js';
import { print, shellQuoted } from '../terminal/output.js';

async function init(
  file: string | undefined,
  flags: CrateFlags & { segment: KnownSegment; partition?: boolean; force?: boolean },
): Promise<void> {
  const text = flags.partition
    ? partitionTemplate(await endcapCrates({}))
    : segmentTemplate(await usualCrateOf(flags, flags.segment), flags.segment, dirname(file ?? '.'));
  if (file === '-') return print(text.trimEnd());
  file ??= flags.partition ? 'partition.yaml' : 'srod.yaml';
  writeNewFile(file, text, flags.force);
  const name = shellQuoted(file);
  const others = flags.partition
    ? [
        'nats-server --addr 127.0.0.1 --jetstream',
        `srod up --partition ${name} --segment A1   # and so on for each`,
        `srod partition --config ${name}`,
      ]
    : [`srod run --config ${name} --duration 10s`];
  print(
    [`Wrote ${file}. To try it, each in a terminal of its own:`, `srod emulate --config ${name}`, ...others].join(
      '\n  ',
    ),
  );
}

export function define(command: Command): void {
  withExamples(
    command,
    'srod init --segment C2 c2.yaml',
    'srod init --partition',
    'srod init --board-type adc-sitcp --boards 2',
  )
    .description('write a commented configuration')
    .argument('[file]', 'where to write it, or - for standard output (default: srod.yaml, or partition.yaml)')
    .option('--segment <name>', `one of ${KNOWN_SEGMENTS.join(', ')}`, oneOf(KNOWN_SEGMENTS), 'A1')
    .addOption(
      new Option('--partition', 'write the whole endcap, as a partition file').conflicts([
        'segment',
        'frontEnd',
        'boardType',
        'boards',
        'ttc',
      ]),
    );
  addCrateOptions(command).option('--force', 'replace the file if it exists').action(init);
}
