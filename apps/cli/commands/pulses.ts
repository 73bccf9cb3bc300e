import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { formatCount, formatShare, plural } from '../../../libs/base/text/units.js';
import { hex } from '../../../libs/formats/wire.js';
import { kindOfStored } from '../../../libs/front-ends/load.js';
import {
  checkPulses,
  countWords,
  type LinkVerdict,
  type OddWord,
  type PulseRun,
} from '../../../libs/analysis/pulse-check.js';
import { oneRunOf, openRun, runArgument, sourceConfigOption, type SourceFlags } from '../options/run-sources.js';
import { describerOption } from '../options/front-end-options.js';
import { countFrom, withExamples } from '../options/parsers.js';
import { print, printJson } from '../../../libs/terminal/output.js';
import { table } from '../../../libs/terminal/table.js';

interface PulseFlags extends SourceFlags {
  reference?: string;
  limit: number;
  json?: boolean;
  frontEnd?: string;
}

async function readRun(sources: string[], flags: PulseFlags): Promise<PulseRun> {
  const run = openRun(oneRunOf(sources, flags), flags);
  run.close();
  if (run.found.parts) throw new SrodError(`${run.name} is a partition's run. Name one segment's folder.`);
  const config = run.record?.config;
  if (!config) throw new SrodError(`${run.file.path} needs its run.json beside it, which says what its links are.`);
  return countWords(run.found.files, await kindOfStored(config, flags.frontEnd), config);
}

/** Formats a share so that only exactly none and all show as 0% and 100%. */
function shareText(share: number | undefined): string {
  return share === undefined
    ? ''
    : formatShare(share > 0 && share < 1 ? Math.min(0.9999, Math.max(0.0001, share)) : share, 2);
}

function rowOf({ word, fields: { type, ...fields }, share, referenceShare }: OddWord): string[] {
  const meaning = Object.entries(fields).map(([name, value]) => `${name} ${value}`);
  return [`  ${hex(word)}`, shareText(share), shareText(referenceShare), `${type}: ${meaning.join(', ')}`];
}

function linkText({ link, steadyWords, oddWords, isCut }: LinkVerdict, most: number, hasReference: boolean): string {
  const heading = `${link}: ${plural(steadyWords, 'word')} in every event`;
  if (oddWords.length === 0) return steadyWords === 0 ? `${link}: no words at all` : heading;
  const rows = table([
    ['  WORD', 'EVENTS', hasReference ? 'REFERENCE' : '', 'MEANING'],
    ...oddWords.slice(0, most).map(rowOf),
  ]);
  const more = oddWords.length > most ? `\n  and ${formatCount(oddWords.length - most)} more` : '';
  return `${heading}, and ${isCut ? 'over ' : ''}${plural(oddWords.length, 'odd one')}\n${rows}${more}`;
}

async function pulses(sources: string[], flags: PulseFlags): Promise<void> {
  const run = await readRun(sources, flags);
  const reference = flags.reference === undefined ? undefined : await readRun([flags.reference], flags);
  const links = checkPulses(run, reference);
  const faulty = links.filter(({ oddWords }) => oddWords.length > 0);
  if (links.every(({ steadyWords }) => steadyWords === 0) && faulty.length === 0)
    throw new SrodError(`${sources[0]} has no data words to compare. Waveforms are not compared.`);
  if (flags.json) printJson({ events: run.events, referenceEvents: reference?.events, links });
  else {
    for (const link of links) print(linkText(link, flags.limit, reference !== undefined));
    print(
      `${plural(run.events, 'event')}. ${faulty.length} of ${plural(links.length, 'link')} ${faulty.length === 1 ? 'has' : 'have'} odd words.`,
    );
  }
  if (faulty.length > 0) process.exitCode = 1;
}

export function define(command: Command): void {
  withExamples(command, 'srod pulses runs/run-00000012 --reference runs/run-00000007')
    .addArgument(runArgument())
    .option('--reference <run>', 'a run from when the boards were good')
    .option('--limit <n>', 'how many words to show for each link', countFrom(1), 10)
    .option('--json', 'print all words as JSON')
    .addOption(describerOption())
    .addOption(sourceConfigOption())
    .action(pulses);
}
