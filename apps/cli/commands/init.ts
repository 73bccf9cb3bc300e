import { dirname } from 'node:path';
import { type Command, Option } from 'commander';
import { parseDocument } from 'yaml';
import { SrodError } from '../../../libs/base/errors.js';
import { wordAmong } from '../../../libs/base/text/words.js';
import { valueAsWritten } from '../../../libs/config/as-written.js';
import { configSchema } from '../../../libs/schema/config.js';
import { type CrateFlags, endcapCrates, KNOWN_SEGMENTS, usualCrateOf } from '../../../api/launch/usual-crate.js';
import { addCrateOptions } from '../options/front-end-options.js';
import { withExamples } from '../options/parsers.js';
import { partitionTemplate, segmentTemplate } from '../../../tools/setup/segment-template.js';
import { writeNewFile } from '../terminal/new-file.js';
import { print, shellQuoted } from '../../../libs/terminal/output.js';

interface InitFlags extends CrateFlags {
  segment?: string;
  partition?: boolean;
  force?: boolean;
}

/** For boards that are not the endcap's: enough to show how more are added. */
const OWN_SEGMENTS = 2;

async function segmentText({ segment: name, ...flags }: InitFlags, directory: string): Promise<string> {
  const known = wordAmong(KNOWN_SEGMENTS, name ?? 'A1');
  const crate = await usualCrateOf(flags, known ?? 'A1');
  if (!known && crate.endcap)
    throw new SrodError(`With these boards, --segment must be one of ${KNOWN_SEGMENTS.join(', ')}.`);
  const [problem] = configSchema.shape.segment.safeParse(name).error?.issues ?? [];
  if (problem) throw new SrodError(`--segment ${problem.message}.`);
  return segmentTemplate(crate, known ?? 'A1', directory, name && (known ?? name));
}

const asJson = (yaml: string): string => `${JSON.stringify(valueAsWritten(parseDocument(yaml), []), null, 2)}\n`;

async function init(file: string | undefined, flags: InitFlags): Promise<void> {
  const text = flags.partition
    ? partitionTemplate(await endcapCrates(flags, flags.boardType ? OWN_SEGMENTS : undefined), dirname(file ?? '.'))
    : await segmentText(flags, dirname(file ?? '.'));
  if (file === '-') return print(text.trimEnd());
  file ??= flags.partition ? 'partition.yaml' : 'srod.yaml';
  writeNewFile(file, /\.json$/i.test(file) ? asJson(text) : text, flags.force);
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
    .argument('[file]', 'where to write it, or - for standard output (default: srod.yaml, or partition.yaml)')
    .option('--segment <name>', `one of ${KNOWN_SEGMENTS.join(', ')} (default: A1); other boards take any name`)
    .addOption(
      new Option('--partition', 'write a partition file: the whole endcap, or two crates with --board-type').conflicts(
        'segment',
      ),
    );
  addCrateOptions(command).option('--force', 'replace the file if it exists').action(init);
}
