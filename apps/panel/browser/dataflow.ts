import { formatBytes, formatRate, formatShare } from '../../../libs/base/units.js';
import { explainBusy } from '../../../libs/control/busy-causes.js';
import type { LinkStatus, Status } from '../../../libs/control/reports.js';
import { type Html, markup } from '../../../libs/plots/html.js';
import type { Level } from '../view-model.js';
import { byId, SIGNS } from './dom.js';

const WIDTH = 640;
const ROW = 25;
const [RING_X, RING_WIDTH, BUILDER_X, OUTPUT_X, BOX_WIDTH] = [150, 110, 360, 520, 118];
const OUTPUT_LEVELS = { ok: 'ok', xoff: 'warning', failed: 'error' } as const;

function wire(fromX: number, fromY: number, toX: number, toY: number): Html {
  const middle = (fromX + toX) / 2;
  return markup`<path class="wire" d="M${fromX} ${fromY} C${middle} ${fromY} ${middle} ${toY} ${toX} ${toY}"/>`;
}

function box(x: number, y: number, level: Level, title: string, lines: string[]): Html {
  const texts = lines.map((line, index) => markup`<text x="${x + 8}" y="${y + 6 + 17 * index}">${line}</text>`);
  const frame = markup`<rect class="box" x="${x}" y="${y - 32}" width="${BOX_WIDTH}" height="64" rx="5"/>`;
  return markup`${frame}<text class="title" x="${x + 8}" y="${y - 12}">${SIGNS[level]} ${title}</text>${texts}`;
}

function linkRow({ name, ringFill }: LinkStatus, level: Level, isFilling: boolean, y: number, builderY: number): Html {
  const label = name.length > 14 ? `${name.slice(0, 13)}…` : name;
  const board = markup`<rect class="box" x="1" y="${y - 10}" width="128" height="20" rx="4"/><text x="8" y="${y + 4}">${SIGNS[level]} ${label}</text>`;
  const bar = (kind: string, share: number): Html =>
    markup`<rect class="${kind}" x="${RING_X}" y="${y - 6}" width="${RING_WIDTH * share}" height="12"/>`;
  const ring = markup`${bar('ring', 1)}${bar('fill', ringFill)}<text x="${RING_X + RING_WIDTH + 6}" y="${y + 4}">${formatShare(ringFill, 0)}</text>`;
  const wires = markup`${wire(129, y, RING_X, y)}${wire(RING_X + RING_WIDTH + 44, y, BUILDER_X, builderY)}`;
  return markup`<g class="${level}">${board}${wires}<g class="${isFilling ? 'warning' : level}">${ring}</g></g>`;
}

export function showDataflow(status: Status, linkLevels: Level[]): void {
  const { links, outputs, busyCauses, state } = status;
  const height = Math.max(180, ROW * (links.length + 1));
  const builderY = height / 2;
  const isRunning = state === 'RUNNING';
  const isRestarting = status.apps.some(({ role, pid }) => role === 'eventbuilder' && pid === null);
  const builderLevel = isRestarting ? 'error' : isRunning ? 'ok' : 'idle';
  const rows = links.map((link, index) =>
    linkRow(link, linkLevels[index], busyCauses.includes(`ring:${link.name}`), ROW * (index + 1.2), builderY),
  );
  const sinks = outputs.map(({ name, state: own }, index) => {
    const level = own === 'ok' && !isRunning ? 'idle' : OUTPUT_LEVELS[own];
    const y = builderY + 84 * (index - (outputs.length - 1) / 2);
    const text = own === 'ok' ? (isRunning ? 'taking data' : 'idle') : own.toUpperCase();
    return markup`<g class="${level}">${wire(BUILDER_X + BOX_WIDTH, builderY, OUTPUT_X, y)}${box(OUTPUT_X, y, level, name === 'ros' ? 'ROS' : 'File', [text])}</g>`;
  });
  const figures = [formatRate(status.rateHz), `${formatBytes(status.bytesPerSecond)}/s`];
  const busyLevel = !status.busy ? 'ok' : isRunning ? 'warning' : 'idle';
  const busy = status.busy ? `Busy is on: ${explainBusy(busyCauses)}` : 'Busy is off';
  const picture = byId<SVGElement>('dataflow');
  picture.setAttribute('viewBox', `0 0 ${WIDTH} ${height + 28}`);
  picture.style.maxHeight = `${1.15 * (height + 28)}px`;
  picture.innerHTML =
    markup`<g class="idle"><text x="8" y="12">Boards</text><text x="${RING_X}" y="12">Rings</text></g>${rows}${sinks}
    <g class="${builderLevel}">${box(BUILDER_X, builderY, builderLevel, 'Builder', figures)}</g>
    <g class="${busyLevel}"><text class="title" x="1" y="${height + 20}">${SIGNS[busyLevel]} ${busy}</text></g>`.text;
}
