import { writeFileSync } from 'node:fs';
import { type Command, InvalidArgumentError } from 'commander';
import { errorCode, reasonOf, SrodError } from '../../../libs/base/errors.js';
import type { KnownSegment } from '../../../libs/formats/rod.js';
import { withExamples } from '../options.js';
import { KNOWN_SEGMENTS, segmentTemplate } from '../segment-template.js';
import { print, shellQuoted } from '../terminal/output.js';

function parseSegment(text: string): KnownSegment {
  const segment = KNOWN_SEGMENTS.find((known) => known === text.toUpperCase());
  if (!segment) throw new InvalidArgumentError(`It must be one of ${KNOWN_SEGMENTS.join(', ')}.`);
  return segment;
}

function init(file: string, flags: { segment: KnownSegment; force?: boolean }): void {
  const text = segmentTemplate(flags.segment);
  if (file === '-') return print(text.trimEnd());
  try {
    writeFileSync(file, text, { flag: flags.force ? 'w' : 'wx' });
  } catch (error) {
    if (errorCode(error) === 'EEXIST')
      throw new SrodError(`${file} exists already. Name another file, or add --force.`);
    throw new SrodError(`Cannot write ${file}: ${reasonOf(error)}.`);
  }
  const config = `--config ${shellQuoted(file)}`;
  print(`Wrote ${file}. To try it, in two terminals:\n  srod emulate ${config}\n  srod run ${config} --duration 10`);
}

export function define(command: Command): void {
  withExamples(command, 'srod init --segment C2 c2.yaml')
    .description('write a commented configuration')
    .argument('[file]', 'where to write it, or - for standard output', 'srod.yaml')
    .option('--segment <name>', `one of ${KNOWN_SEGMENTS.join(', ')}`, parseSegment, 'A1')
    .option('--force', 'replace the file if it exists')
    .action(init);
}
