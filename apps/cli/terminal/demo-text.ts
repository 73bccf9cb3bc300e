import { formatCount, formatRate, listCounts, plural } from '../../../libs/base/text/units.js';
import type { Fact } from '../../../libs/run-control/run-facts.js';
import { isModulePath } from '../../../libs/schema/front-ends/catalog.js';
import { type DemoResult, hasPassed } from '../../../tools/demo/demo-run.js';
import { shellQuoted } from '../../../libs/terminal/output.js';
import { runText } from './run-text.js';

function verdictOf(result: DemoResult): string {
  const { lostEvents, wrongEvents, payloadCheckedEvery: every } = result;
  const depth = every === 1 ? 'every word checked' : `ids, flags and counts checked in all, payloads in 1 of ${every}`;
  return `${hasPassed(result) ? 'passed' : 'FAILED'}: ${formatCount(lostEvents)} lost, ${formatCount(wrongEvents)} wrong (${depth})`;
}

export function demoText(result: DemoResult): string {
  const { emulator, latencyMs, ros } = result;
  const xoffs = ros.links.reduce((sum, link) => sum + link.xoffs, 0);
  const facts: Fact[] = [
    ['Triggers', `${formatCount(result.triggers)} accepted, of an offered ${formatRate(emulator.rateHz)}`],
    [
      'Limited by',
      listCounts(
        { 'full board FIFOs': emulator.vetoed.fifo, "the emulator's own speed": emulator.vetoed.emulator },
        (count) => `(${plural(count, 'trigger')})`,
      ),
    ],
    ['Faults', emulator.faultsInjected > 0 && `${formatCount(emulator.faultsInjected)} injected`],
    ['Pad words', formatCount(emulator.padWords)],
    ['Latency', `p50 ${latencyMs.p50} ms, p99 ${latencyMs.p99} ms, max ${latencyMs.max} ms, from trigger to ROS`],
    ['Scheduling', result.realtime ? 'real-time' : 'normal, so other programs lengthen the tail of the latency'],
    [
      'ROS',
      `${plural(ros.requests, 'request')}, ${plural(ros.clears, 'clear')}, ${formatCount(ros.notDeleted)} not deleted, ${plural(xoffs, 'XOFF')}`,
    ],
    ['Check', verdictOf(result)],
    ...result.problems.map((problem): Fact => ['', problem]),
  ];
  return runText(result, facts);
}

/** Says how to look at the sample. In a checkout, or under npx, the command is `npx srod`. */
export function sampleAdvice({ sample, flaggedEvents }: DemoResult, frontEnd: string): string {
  if (!sample) return 'No events were sampled.';
  const srod = process.env.npm_command ? 'npx srod' : 'srod';
  const filter = flaggedEvents > 0 ? ' --flag any' : '';
  const module = isModulePath(frontEnd) ? ` --front-end ${shellQuoted(frontEnd)}` : '';
  return `A sample of ${plural(sample.events, 'event')} is kept. To look at it:\n  ${srod} dump ${shellQuoted(sample.file)}${module}${filter} --limit 1`;
}
