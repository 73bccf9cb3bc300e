import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadFrontEnd } from '#dist/libs/front-ends/load.js';
import { RunPlots } from '#dist/libs/analysis/plots/run-plots.js';
import { eventDecoderOf } from '#dist/libs/quantities/event-decoder.js';
import { jsonOf, outputOf, srod, tempFolder } from '../../support/cli.js';
import { robWords, toBytes } from '../../support/spec.js';
import { viewOf } from './rig.js';

function robOf(version, sourceId, payload, status) {
  const header = [0xee1234ee, 9, version, sourceId, 1, 0x120, 0x300, 0x81, 0];
  return robWords([...header, ...payload, ...status, status.length, payload.length, 1]);
}

const CASES = [
  {
    name: 'star-switch',
    lastLink: 'star-switch-10',
    words: robOf(
      0x03010600,
      0x00670001,
      [0x01000001, 0x02000002, 0x08800003, 0x80424598, 0x00862301],
      [8, 0x10, 2, 6, 9],
    ),
    lines: [
      'count block=2 words=2',
      'hit ok=1 bunch=current link=1 boardType=2 board=5 channel=152',
      'hit ok=0 bunch=previous link=3 boardType=1 board=3 channel=1',
      'errors: badChecksum',
      'orbit 9',
    ],
    hits: ['1:152', '3:1'],
  },
  {
    name: 'mdt',
    lastLink: 'mdt-20',
    words: robOf(
      0x03010700,
      0x00610001,
      [0x80000120, 0x18000002, 0x302c0c83, 0x1800001f, 0x43b81234, 0x91110004, 0xf0000007],
      [12, 16, 9],
    ),
    lines: [
      'beginOfEvent l1id=288',
      'single link=2 tdc=0 channel=5 leading=1 flag=0 coarse=100 fine=3',
      'paired link=31 tdc=3 channel=95 width=2 coarse=17 fine=20',
      'error link=4 errors=missing',
      'endOfEvent words=7',
    ],
    hits: ['2:5', '31:95'],
  },
];

describe.each(CASES)('$name', ({ name, lastLink, words, lines, hits }) => {
  test('dump names the fields', async () => {
    const file = join(tempFolder(), 'one.rob');
    writeFileSync(file, toBytes(words));
    const text = await outputOf(srod(['dump', file]));
    for (const line of lines) expect(text).toContain(line);
  });

  test('the occupancy plot has each hit at its link and channel', async () => {
    const [kind, setup] = [await loadFrontEnd(name), { links: [] }];
    const plots = new RunPlots({ decoder: eventDecoderOf(kind, setup), kind, setup }, {});
    plots.fill(viewOf({ words }), 1);
    const { rows, columns, counts } = plots.otherPlots({}).find(({ title }) => title === 'Channel occupancy');
    // With no configuration, a board is known by its position, or else by the number in its words.
    const links = rows.map((row) => (row.endsWith('board') ? parseInt(row) - 1 : row.replace('link ', '')));
    const places = links.flatMap((link) => columns.map((channel) => `${link}:${channel}`));
    expect(counts.flatMap((count, bin) => Array(count).fill(places[bin]))).toEqual(hits);
  });

  test('what init writes passes check', async () => {
    const cwd = tempFolder();
    await outputOf(srod(['init', '--front-end', name], { cwd }));
    await outputOf(srod(['check', '--no-boards'], { cwd }));
  });

  test('in the demo, each fault costs its own event and no other', async () => {
    const costly = ['bcid', 'l1id', 'both-ids', 'missing', 'late', 'cut', 'slip', 'slip-byte', 'footer'];
    const faults = [...costly, 'duplicate'].flatMap((fault, at) => ['--fault', `${lastLink}:${fault}@${20 + 20 * at}`]);
    const options = [
      '--rate',
      2000,
      '--occupancy',
      0.01,
      '--duration',
      1.5,
      '--directory',
      tempFolder(),
      '--no-warm-up',
      '--json',
    ];
    const result = await jsonOf(srod(['demo', '--front-end', name, ...options, ...faults]));
    expect(result).toMatchObject({
      events: result.triggers,
      lostEvents: 0,
      wrongEvents: 0,
      flaggedEvents: costly.length,
    });
  });
});
