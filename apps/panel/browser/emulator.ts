import type { LinkStatus } from '../../../libs/run-control/status.js';
import type { PanelView } from '../view-model.js';
import { change } from './api.js';
import { byId, setOptions } from './dom.js';

const [rate, occupancy] = ['load-rate', 'load-occupancy'].map(byId<HTMLInputElement>);
const [link, fault] = ['fault-link', 'fault-name'].map(byId<HTMLSelectElement>);

byId('load-form').onsubmit = (event) => {
  event.preventDefault();
  void change('PUT', '/api/emulator', { rateHz: rate.value, occupancy: occupancy.value });
};
byId('fault-form').onsubmit = (event) => {
  event.preventDefault();
  void change('POST', '/api/emulator/faults', { fault: `${link.value}:${fault.value}` });
};

export function showEmulator(emulator: PanelView['emulator'], links: LinkStatus[]): void {
  byId('emulator').hidden = !emulator;
  if (!emulator) return;
  // A default shows only until the shifter types something.
  rate.defaultValue = String(emulator.rateHz);
  occupancy.defaultValue = String(emulator.occupancy);
  const boardsFirst = links.toSorted((a, b) => Number(a.kind === 'ttc') - Number(b.kind === 'ttc'));
  setOptions(
    link,
    boardsFirst.map(({ name }) => [name, name]),
  );
  setOptions(
    fault,
    Object.entries(emulator.faults).map(([name, meaning]) => [name, `${name}: ${meaning}`]),
  );
}
