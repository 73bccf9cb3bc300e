import { monotonicMs } from '../../../libs/base/clock.js';
import { formatEndpoint } from '../../../libs/base/network/net.js';
import { isTtc } from '../../../libs/schema/links.js';
import type { Config } from '../../../libs/schema/config.js';
import type { LinkState, Status } from '../../../libs/run-control/status.js';
import { limitsOf, runsLeftOf } from '../../../libs/run-control/series.js';
import { LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { FLAG_NAMES } from '../../../libs/formats/rod.js';
import { linkCountsOf, outputsOf, sumOf } from '../account/figures.js';
import type { RunAccount } from '../account/run-account.js';
import { ScalerAccount } from '../account/scaler-account.js';
import type { RemovedLinks } from '../boards/removed-links.js';
import type { ConfiguredSegment } from '../configured-segment.js';
import { type Counters, zeroCounters } from '../supervision/dataflow.js';
import { NO_RATES, type RateMeter } from './rate-meter.js';

export const MASTER_NAME = 'readout-master';

type Figures = Omit<Status, 'state' | 'transition' | 'error' | 'commands' | 'apps' | 'disk'>;

function linkState(
  config: Config,
  segment: ConfiguredSegment | undefined,
  run: RunAccount | undefined,
  link: number,
  removed: number[],
): LinkState {
  if (!config.links[link].enabled) return 'disabled';
  if (removed.includes(link)) return 'removed';
  if (!segment?.openLinks.has(link)) return 'down';
  if (isTtc(config.links[link])) return segment.busy.judge.hasStallCause('ttcSilent') ? 'dropped' : 'up';
  return run?.isBuilding && run.counters.links[link].standing === LinkStanding.Dropped ? 'dropped' : 'up';
}

/** The part of the status that describes the data. `now` is what the counter blocks hold at this moment. */
export function figuresOf(
  config: Config,
  segment: ConfiguredSegment | undefined,
  run: RunAccount | undefined,
  meter: RateMeter,
  now: Counters | undefined,
  removedLinks: RemovedLinks,
): Figures {
  const removed = removedLinks.in(config).filter((link) => !removedLinks.isOnTrial(config.links[link].name));
  const counters = run?.counters ?? zeroCounters(config);
  const earlier = run?.before?.earlier;
  const judge = segment?.busy.judge;
  const busyCauses = judge?.causes ?? ['notRunning'];
  const outputs = outputsOf(config, counters).map(({ name, events }) => {
    const isXoff = name === 'ros' && judge?.hasStallCause('xoff');
    if (judge?.hasStallCause(`${name}Failed`))
      return { name, events, state: 'failed', advice: segment?.advice[name] } as const;
    return { name, events, state: isXoff ? 'xoff' : 'ok' } as const;
  });
  return {
    segment: config.segment,
    runNumber: run?.number ?? null,
    problem: run?.problem ?? null,
    runSeconds: run?.seconds ?? 0,
    runType: (run?.isBuilding ? run.config : config).runType,
    runsLeft: run?.isBuilding ? runsLeftOf(run.options) : 0,
    limits: run?.isBuilding ? limitsOf(run.options) : {},
    events:
      Math.max(...outputsOf(config, counters).map(({ events, rejected }) => events + rejected)) +
      (earlier?.events ?? 0),
    rejected: config.select && counters.builder.rejectedEvents,
    ...(run?.scalers ?? new ScalerAccount(config)).status(counters, meter.ofScalers(config)),
    flaggedEvents: counters.builder.flaggedEvents + (earlier?.flaggedEvents ?? 0),
    flags: sumOf(FLAG_NAMES, counters.builder, earlier?.flags),
    bytes: counters.builder.builtBytes + (earlier?.bytes ?? 0),
    ...(run?.isBuilding ? meter.total : NO_RATES),
    busy: busyCauses.length > 0,
    busyCauses,
    busyForSeconds: segment?.busy.spellSeconds ?? 0,
    ...(run?.busyAccount.totals(monotonicMs()) ?? { busySeconds: 0, busySecondsByCause: {} }),
    busyLineError: segment?.busy.lineFailure ?? null,
    outputs,
    links: linkCountsOf(config, counters).map((counts, link) => ({
      ...counts,
      kind: config.links[link].kind,
      address: formatEndpoint(config.links[link]),
      state: linkState(config, segment, run, link, removed),
      ...segment?.boards.named(counts.name)?.status,
      connectionProblem: segment?.linkWatch.problemOf(link),
      ringFill: (now?.links[link].usedBytes ?? 0) / config.ringBytes,
      ...(run?.isBuilding && config.links[link].enabled ? meter.ofLink(link) : NO_RATES),
    })),
  };
}
