import type { Command } from 'commander';
import { formatBytes, formatCount, listCounts, plural } from '../../../libs/base/text/units.js';
import { type Fact, lossFacts } from '../../../libs/run-control/run-facts.js';
import { checkPartition, checkRun, type FileResult, type RunReport } from '../../../tools/inspect/run-check.js';
import type { FoundRun } from '../../../libs/run-files/stored/found-run.js';
import { runArgument, runsOf, sourceConfigOption, type SourceFlags } from '../options/run-sources.js';
import { type FileReport, Verifier } from '../../../tools/inspect/verifier.js';
import { withExamples } from '../options/parsers.js';
import { print, printJson, tell } from '../../../libs/terminal/output.js';
import { facts } from '../../../libs/terminal/table.js';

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

function describeRun(run: RunReport, brokenFiles: number, segment?: string): string {
  const { runNumber, files, filesWithChecksum: checked, isWhole, ending } = run;
  const problems = [
    ...run.problems,
    ...(brokenFiles > 0 ? [`${brokenFiles} of its files ${brokenFiles === 1 ? 'is' : 'are'} broken.`] : []),
  ];
  return `${runNumber ? `Run ${runNumber}${segment ? ` of segment ${segment}` : ''}` : run.folder}: ${problems.length > 0 ? 'BROKEN' : 'ok'}\n${facts(
    [
      [
        'Content',
        `${plural(files, 'file')}, ${plural(run.events, 'event')}${isWhole ? '' : ". Name the run's folder to check that it has all"}`,
      ],
      [
        'Record',
        !ending
          ? 'none, so a missing last file would not show'
          : `${ending}; ${plural(checked, 'file')} held against a CRC-32`,
      ],
      ['Rejected', run.rejected !== undefined && `${plural(run.rejected, 'more event')}, by \`select\``],
      ['Lost', run.problem],
      ...lossFacts(run),
      ...problems.map((problem): Fact => ['Problem', problem]),
    ],
  )}`;
}

function describePartition(
  { runNumber, events, segments = [], ending, problem, problems }: RunReport,
  isBroken: boolean,
): string {
  return `Run ${runNumber} of the partition: ${isBroken || problems.length > 0 ? 'BROKEN' : 'ok'}\n${facts([
    ['Content', `${plural(events, 'event')} of ${segments.map(({ segment }) => segment).join(', ')}`],
    ['Record', ending ?? 'none, so a missing segment would not show'],
    ['Lost', problem],
    ...problems.map((text): Fact => ['Problem', text]),
    ['Problem', isBroken && "A segment's own run is broken; see above."],
  ])}`;
}

function verify(sources: string[], flags: SourceFlags & { allowGaps?: boolean; json?: boolean }): void {
  const verifier = new Verifier(flags.allowGaps === true);
  const isBroken = (result: FileResult): boolean => 'error' in result || result.problemCount > 0;
  const files: FileResult[] = [];
  const verifyRun = (found: FoundRun, segment?: string): RunReport => {
    const run = checkRun(found, verifier, (result) => {
      files.push(result);
      if ('error' in result) tell(`srod: ${result.error}`);
      else if (!flags.json) print(describe(result));
    });
    const isWorthTelling = run.ending !== undefined || run.files > 1 || run.problems.length > 0;
    if (!flags.json && isWorthTelling)
      print(describeRun(run, files.slice(-run.files).filter(isBroken).length, segment));
    return run;
  };
  const runs = runsOf(sources, flags).flatMap((found) => {
    if (!found.parts) return verifyRun(found);
    const filesBefore = files.length;
    const parts = found.parts.flatMap((part) => (part.found ? verifyRun(part.found, part.config.segment) : []));
    const whole = checkPartition(found, verifier.allowsGaps);
    const hasBrokenPart = files.slice(filesBefore).some(isBroken) || parts.some(({ problems }) => problems.length > 0);
    if (!flags.json) print(describePartition(whole, hasBrokenPart));
    return [...parts, whole];
  });
  const isOk = !files.some(isBroken) && runs.every(({ problems }) => problems.length === 0);
  if (flags.json) printJson({ ok: isOk, files, runs });
  if (!isOk) process.exitCode = 1;
}

export function define(command: Command): void {
  withExamples(command, 'srod verify 12', 'srod verify runs/run-*')
    .addArgument(runArgument())
    .option('--allow-gaps', 'for files that hold only some of the events')
    .option('--json', 'print the findings as JSON')
    .addOption(sourceConfigOption())
    .action(verify);
}
