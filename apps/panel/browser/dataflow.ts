import { formatBytes, formatRate, formatShare } from '../../../libs/base/text/units.js';
import { explainBusy } from '../../../libs/run-control/busy-causes.js';
import type { Status } from '../../../libs/run-control/status.js';
import type { Level } from '../view-model.js';
import { byId, element, KeyedList, setText, SIGNS } from './dom.js';
import type { ShownLink } from './links.js';

interface Stage {
  name: string;
  level: Level;
  text: string;
}

const WORST_FIRST: Level[] = ['error', 'warning', 'ok', 'idle'];

const [stages, outputs, busy] = ['stages', 'outputs', 'busy'].map(
  (id) =>
    new KeyedList(
      byId(id),
      ({ name }: Stage) => name,
      () => element('div', {}, element('b'), element('span')),
    ),
);

function update(box: HTMLElement, { name, level, text }: Stage): void {
  box.className = `stage ${level}`;
  setText(box.children[0], `${SIGNS[level]} ${name}`);
  setText(box.children[1], text);
}

function linkStage(links: ShownLink[]): Stage {
  const enabled = links.filter(({ state }) => state !== 'disabled');
  const level = WORST_FIRST.find((worst) => enabled.some((link) => link.level === worst)) ?? 'idle';
  return {
    name: 'Links',
    level,
    text: `${enabled.filter(({ state }) => state === 'up').length} of ${enabled.length} up`,
  };
}

function outputStage({ name, state }: Status['outputs'][number], isFlowing: boolean): Stage {
  const label = name === 'ros' ? 'ROS' : 'File';
  if (state === 'ok')
    return { name: label, level: isFlowing ? 'ok' : 'idle', text: isFlowing ? 'taking data' : 'no data' };
  return { name: label, level: state === 'xoff' ? 'warning' : 'error', text: state.toUpperCase() };
}

/** `flowLevel` is the master's verdict on the flow of events. */
export function showDataflow(status: Status, links: ShownLink[], flowLevel: Level): void {
  const { state, rateHz, bytesPerSecond, busyCauses, apps } = status;
  const isFlowing = rateHz > 0 || (state === 'RUNNING' && flowLevel === 'ok');
  const level = isFlowing ? 'ok' : 'idle';
  const isFilling = busyCauses.some((cause) => cause.startsWith('ring:') || cause === 'xoff');
  const fullest = formatShare(Math.max(...links.map(({ ringFill }) => ringFill)), 0);
  const isDown = apps.some(({ role, pid }) => role === 'eventbuilder' && pid === null);
  const figures = `${formatRate(rateHz)}, ${formatBytes(bytesPerSecond)}/s`;
  const chain: Stage[] = [
    linkStage(links),
    { name: 'Rings', level: isFilling ? 'warning' : level, text: `up to ${fullest} full` },
    { name: 'Builder', level: isDown ? 'error' : level, text: isDown ? 'not running' : figures },
  ];
  const verdict: Stage = status.busy
    ? { name: 'Busy is on', level: state === 'RUNNING' ? flowLevel : 'idle', text: explainBusy(busyCauses) }
    : { name: 'Busy is off', level: 'ok', text: '' };
  stages.show(chain, update);
  outputs.show(
    status.outputs.map((output) => outputStage(output, isFlowing)),
    update,
  );
  busy.show([verdict], update);
}
