/** The scalers on the Overview, and the dialog for their alarms. */
import { formatValue } from '../../../libs/base/text/units.js';
import type { ScalerStatus, Status } from '../../../libs/run-control/status.js';
import type { ScalerAlarm } from '../../../libs/schema/alarms.js';
import type { PanelView } from '../view-model.js';
import { request } from './api.js';
import { byId, element, KeyedList, setText } from './dom.js';
import { formatClock } from './formats.js';

const dialog = byId<HTMLDialogElement>('scaler-alarm');
const form = byId<HTMLFormElement>('scaler-alarm-form');
const field = (name: string): HTMLInputElement => form.elements.namedItem(name) as HTMLInputElement;
const tiles = new KeyedList(
  byId('scalers'),
  ([name]: [string, ScalerStatus]) => name,
  () => element('button', {}, element('span'), element('b'), element('small')),
);
let alarms: ScalerAlarm[] = [];

function openDialog(scaler: string, hasSpills: boolean): void {
  const own = alarms.find((alarm) => alarm.scaler === scaler);
  setText(byId('scaler-alarm-title'), `Alarm on ${scaler}`);
  setText(byId('scaler-alarm-refusal'), '');
  (form.querySelector('[value="spill"]') as HTMLOptionElement).disabled = !hasSpills;
  field('of').value = own?.of ?? (hasSpills ? 'spill' : 'rate');
  for (const key of ['below', 'above'] as const) field(key).value = String(own?.[key] ?? '');
  form.onsubmit = (event) => {
    event.preventDefault();
    const [below, above] = ['below', 'above'].map((key) => field(key).value.trim() || undefined);
    const changed = (below ?? above) ? [{ scaler, of: field('of').value, below, above }] : [];
    request('PUT', '/api/alarms/scalers', [
      ...changed,
      ...alarms.filter((alarm) => alarm !== own && alarm.scaler !== scaler),
    ]).then(
      () => dialog.close(),
      (error: Error) => setText(byId('scaler-alarm-refusal'), error.message.replace(/Bad request: \[0\]\.?/g, '')),
    );
  };
  dialog.showModal();
}

byId('scaler-alarm-cancel').onclick = () => dialog.close();

function headingOf({ spills }: Status): string {
  if (!spills) return 'Rates';
  const { last, isOn } = spills;
  const ended = last
    ? `Spill ${last.spill}, ended ${formatClock(Date.parse(last.endedAt) / 1000)}`
    : 'No spill has ended yet';
  return `${ended}${isOn ? '. The next is under way' : ''}`;
}

export function showScalers({ status, health, scalerAlarms }: PanelView): void {
  const { scalers, spills } = status;
  alarms = scalerAlarms;
  byId('scalers-card').hidden = !scalers && !spills;
  setText(byId('scalers-heading'), headingOf(status));
  tiles.show(Object.entries(scalers ?? {}), (tile, [name, { rate, spill, run }]) => {
    const isRaised = health.findings.some(({ scaler }) => scaler === name);
    tile.className = isRaised ? 'warning' : '';
    tile.ariaLabel = `Scaler ${name}`;
    tile.title = 'Click to set an alarm';
    tile.onclick = () => openDialog(name, spills !== undefined);
    setText(tile.children[0], `${isRaised ? '▲ ' : ''}${name}`);
    const alarm = alarms.some(({ scaler }) => scaler === name) ? ', alarm set' : '';
    setText(tile.children[1], formatValue(spills ? spill : rate));
    setText(tile.children[2], `${spills ? `rate ${formatValue(rate)}, ` : ''}run ${formatValue(run)}${alarm}`);
  });
}
