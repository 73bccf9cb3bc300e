import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { formatBytes, formatCount, plural } from '../../../libs/base/units.js';
import { RunFileReader } from '../../../libs/run-files/run-file-reader.js';
import { type FileReport, Verifier } from '../files/verifier.js';
import { withExamples } from '../options.js';
import { print, printJson, tell } from '../terminal/output.js';
import { listCounts } from '../terminal/run-text.js';
import { facts } from '../terminal/table.js';

const FILE_NUMBER = /(\d{4,})(\.(?:rob|slink|data)(?:\.writing)?)$/;

/** Whether `path` is the file that srod begins after `previous`. */
function continues(previous: string, path: string): boolean {
  const next = (_: string, number: string, ending: string): string =>
    String(Number(number) + 1).padStart(4, '0') + ending;
  const closed = (name: string): string => name.replace(/\.writing$/, '');
  return previous !== path && closed(previous.replace(FILE_NUMBER, next)) === closed(path);
}

function describe(report: FileReport): string {
  const { file, format, events, fragments, problems, problemCount, gaps, outOfOrder } = report;
  const verdict = problemCount === 0 ? 'ok' : `BROKEN, ${plural(problemCount, 'problem')}`;
  return `${file}: ${verdict}\n${facts([
    [
      'Content',
      `${format}, ${formatBytes(report.bytes)}, ${plural(events, 'event')}, ${plural(fragments, 'fragment')}`,
    ],
    [
      'Flagged',
      `${formatCount(report.flaggedFragments)} (${Object.entries(report.flags)
        .map(([name, count]) => `${name} ${formatCount(count)}`)
        .join(', ')})`,
    ],
    ['ROB status', report.robStatusSet > 0 && `set in ${plural(report.robStatusSet, 'fragment')}`],
    ['Checksums', listCounts(report.checksums) || 'none'],
    ['L1ID order', listCounts({ gaps, 'out of order': outOfOrder }) || 'unbroken'],
    ...problems.map(({ offset, problem }): [string, string] => [`At byte ${offset}`, problem]),
    ['And', problemCount > problems.length && `${formatCount(problemCount - problems.length)} more`],
  ])}`;
}

function verify(files: string[], flags: { allowGaps?: boolean; json?: boolean }): void {
  const verifier = new Verifier(flags.allowGaps === true);
  const results: (FileReport | { file: string; error: string })[] = [];
  for (const [index, file] of files.entries()) {
    if (index > 0 && !continues(files[index - 1], file)) verifier.forgetOrder();
    try {
      const report = verifier.verify(new RunFileReader(file));
      results.push(report);
      if (!flags.json) print(describe(report));
    } catch (error) {
      if (!(error instanceof SrodError)) throw error;
      results.push({ file, error: error.message });
      tell(`srod: ${error.message}`);
    }
  }
  const isOk = results.every((result) => 'problemCount' in result && result.problemCount === 0);
  if (flags.json) printJson({ ok: isOk, files: results });
  if (!isOk) process.exitCode = 1;
}

export function define(command: Command): void {
  withExamples(command, 'srod verify runs/run-00000001/*.data')
    .description('check run files: structure, CRCs and L1ID order, with a count for each flag')
    .argument('<files...>', 'in any container')
    .option('--allow-gaps', 'for files that hold only some of the events')
    .option('--json', 'print the findings as JSON')
    .action(verify);
}
