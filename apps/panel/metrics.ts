import { Counter, Gauge, Registry } from 'prom-client';
import type { LinkStatus, ScalerStatus, Status } from '../../libs/run-control/status.js';
import { STATES } from '../../libs/run-control/state-machine.js';

type Sample = [value: number, labels?: Record<string, string>];
type Metric = [name: string, help: string, samplesOf: (status: Status) => Sample[]];

const LINK_STATES = ['up', 'down', 'dropped', 'removed', 'disabled'];

const perLink = (samplesOf: (link: LinkStatus) => Sample[]) => (status: Status) =>
  status.links.flatMap((link) =>
    samplesOf(link).map(([value, labels]): Sample => [value, { link: link.name, ...labels }]),
  );
const byLabel = (label: string, values: Record<string, number>): Sample[] =>
  Object.entries(values).map(([key, value]) => [value, { [label]: key }]);
const ifKnown = (value: number | null | undefined): Sample[] => (typeof value === 'number' ? [[value]] : []);
const perScaler =
  (of: keyof ScalerStatus) =>
  ({ scalers = {} }: Status) =>
    Object.entries(scalers).flatMap(([scaler, { [of]: value }]): Sample[] =>
      value === null ? [] : [[value, { scaler }]],
    );
const oneHot = (states: readonly string[], present: string): Sample[] =>
  states.map((state) => [Number(state === present), { state }]);

/** A name that ends in `_total` is a counter. Counters of a run start from 0 with each run. */
const METRICS: Metric[] = [
  ['state', '1 for the present state of run control.', ({ state }) => oneHot(STATES, state)],
  ['run_number', 'The current run, or else the last. 0 before the first.', ({ runNumber }) => [[runNumber ?? 0]]],
  [
    'run_incomplete',
    '1 if that run has lost events, or has some in doubt.',
    ({ problem }) => [[Number(Boolean(problem))]],
  ],
  ['disk_free_bytes', 'The room on the disk under `directory`.', ({ disk }) => ifKnown(disk?.freeBytes)],
  [
    'disk_time_left_seconds',
    'Until that disk is full. Infinite unless a run writes to it.',
    ({ disk }) => [[disk?.secondsLeft ?? Infinity]],
  ],
  ['events_total', 'Events written in this run.', ({ events }) => [[events]]],
  ['flagged_events_total', 'Events with any flag.', ({ flaggedEvents }) => [[flaggedEvents]]],
  ['event_flags_total', 'Events with each flag.', ({ flags }) => byLabel('flag', flags)],
  ['rejected_events_total', 'Events that `select` has left out of the files.', ({ rejected }) => ifKnown(rejected)],
  ['spills_total', 'Spills that have ended in this run.', ({ spills }) => ifKnown(spills?.ended)],
  ['scaler_rate', "A scaler's increase in a second, or a formula of such.", perScaler('rate')],
  ['scaler_last_spill', 'Likewise, in the last spill.', perScaler('spill')],
  ['scaler_run', 'Likewise, in this run.', perScaler('run')],
  ['built_bytes_total', 'Bytes of ROB fragments.', ({ bytes }) => [[bytes]]],
  ['busy', '1 while busy is on.', ({ busy }) => [[Number(busy)]]],
  ['busy_seconds_total', 'Time with busy on in this run.', ({ busySeconds }) => [[busySeconds]]],
  [
    'busy_cause_seconds_total',
    'Time with busy on for each cause. Causes can overlap.',
    (status) => byLabel('cause', status.busySecondsByCause),
  ],
  [
    'output_events_total',
    'Events that each output has taken.',
    ({ outputs }) => outputs.map(({ name, events }) => [events, { output: name }]),
  ],
  ['link_state', "1 for the link's present state.", perLink(({ state }) => oneHot(LINK_STATES, state))],
  ['link_received_bytes_total', 'Bytes read from the link.', perLink(({ receivedBytes }) => [[receivedBytes]])],
  ['link_discarded_bytes_total', 'Bytes that could not be used.', perLink(({ discardedBytes }) => [[discardedBytes]])],
  ['link_faults_total', 'Faults of each kind.', perLink(({ faults }) => byLabel('kind', faults))],
  [
    'link_errors_total',
    'Frames in which a described board has reported each error.',
    perLink(({ errors = {} }) => byLabel('kind', errors)),
  ],
  ['link_ring_fill_ratio', "How full the link's ring is.", perLink(({ ringFill }) => [[ringFill]])],
  [
    'link_register',
    'A watched register, times its scale.',
    perLink(({ watched = [] }) =>
      watched.map(({ name, value, unit }) => [value, { register: name, ...(unit && { unit }) }]),
    ),
  ],
  [
    'link_register_differs',
    '1 if a watched register differs from its value.',
    perLink(({ watched = [] }) =>
      watched.map(({ name, raw, expected = raw }) => [Number(raw !== expected), { register: name }]),
    ),
  ],
  [
    'app_restarts_total',
    'Restarts of each app in this run.',
    ({ apps }) => apps.map(({ name, restarts }) => [restarts, { app: name }]),
  ],
  [
    'app_cpu_seconds_total',
    "CPU time of each app's thread.",
    ({ apps }) => apps.map(({ name, cpuSeconds }) => [cpuSeconds, { app: name }]),
  ],
];
const LABEL_NAMES = [
  'segment',
  'link',
  'state',
  'flag',
  'cause',
  'output',
  'kind',
  'app',
  'register',
  'unit',
  'scaler',
];

/** A partition gives the metrics of each segment that takes part and is heard from. The others' would be out of date. */
export async function metricsOf(status: Status): Promise<{ contentType: string; text: string }> {
  const registry = new Registry();
  const all = status.segments ?? [{ name: status.segment, reachable: true, excluded: false, status }];
  const included = all.filter(({ excluded }) => !excluded);
  const segments = included.flatMap((segment) => (segment.reachable && segment.status) || []);
  for (const [shortName, help, samplesOf] of METRICS) {
    const options = { name: `srod_${shortName}`, help, labelNames: LABEL_NAMES, registers: [registry] };
    const metric = shortName.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const own of segments) {
      for (const [value, labels] of samplesOf(own))
        metric.inc({ segment: own.segment, ...labels }, metric instanceof Counter ? Math.max(0, value) : value);
    }
  }
  if (status.segments)
    (registry.getSingleMetric('srod_run_incomplete') as Gauge).set(
      { segment: status.segment },
      Number(status.problem !== null),
    );
  const gaugeOf = (name: string, help: string): Gauge =>
    new Gauge({ name, help, labelNames: ['segment'], registers: [registry] });
  const up = gaugeOf('srod_segment_up', '1 if the segment is running and, at the root of a partition, is heard from.');
  for (const { name, reachable } of included) up.set({ segment: name }, Number(reachable));
  const out = gaugeOf(
    'srod_segment_excluded',
    '1 if the operator has excluded the segment. It then has no other metrics.',
  );
  for (const { name, excluded } of all) out.set({ segment: name }, Number(excluded));
  return { contentType: registry.contentType, text: await registry.metrics() };
}
