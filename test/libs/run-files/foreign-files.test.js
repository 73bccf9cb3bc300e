import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readFragments } from '#dist/api/index.js';
import { FragmentView } from '#dist/libs/formats/fragment.js';
import { SourceTiming } from '#dist/libs/analysis/plots/source-timing.js';
import { toBytes, toWords } from '../../support/spec.js';
import { eventStorage, fullEvent, rob, rod } from '../../support/containers.js';
import { range } from '../../support/decoder.js';
import { scratchFolder, srod } from '../../support/system.js';

const scratch = scratchFolder();
const eventsFrom = (first) => range(5, first).map((l1id) => fullEvent(rob(rod(l1id, { payload: range(l1id) }))));
const l1idsIn = (bytes) => [...readFragments(scratch.write(bytes))].map(({ l1id }) => l1id);

/** Version 5, with each event deflated as a whole and no padding. */
function compressedFile(events) {
  const words = eventStorage([], { version: 5 }).with(-6, events.length);
  const metadata = words.indexOf(0x1234aabc);
  words.splice(metadata, 2, 0x1234aabc, 2, 16, ...toWords(Buffer.from('Compression=zlib')));
  const records = events.flatMap((event, index) => {
    const deflated = deflateSync(toBytes(event));
    return [toBytes([0x1234cccc, 4, index + 1, deflated.length]), deflated];
  });
  return Buffer.concat([toBytes(words.slice(0, -10)), ...records, toBytes(words.slice(-10))]);
}

test('compressed and merged files are read', () => {
  expect(l1idsIn(compressedFile(eventsFrom(0)))).toEqual(range(5));
  const parts = [compressedFile(eventsFrom(0)), toBytes(eventStorage(eventsFrom(5))), compressedFile(eventsFrom(10))];
  expect(l1idsIn(Buffer.concat([toBytes([0x1ba2baba, 1, 22, 3]), Buffer.from('header'), ...parts]))).toEqual(range(15));
});

test('a damaged event of a compressed file costs only itself', async () => {
  const bytes = compressedFile(eventsFrom(0));
  bytes[bytes.indexOf(toBytes([0x1234cccc, 4, 2])) + 30] ^= 0xff;
  const { code, stdout } = await srod('verify', '--json', '--allow-gaps', scratch.write(bytes));
  expect([code, JSON.parse(stdout).files]).toMatchObject([1, [{ events: 4, problemCount: 1 }]]);
});

async function converted(words, ...flags) {
  const path = scratch.path('.data');
  expect((await srod('convert', ...flags, scratch.write(toBytes(words)), path)).code).toBe(0);
  const out = toWords(readFileSync(path));
  return out.slice(out.indexOf(0xaa1234aa), -10);
}

test("convert keeps an event's header, with its trigger information", async () => {
  const robs = rob(rod(7));
  const withLists = (event) =>
    [...event.slice(0, 20), 2, 0xabc, 0xdef, ...event.slice(21)]
      .with(1, event[1] + 2)
      .with(2, 26)
      .with(14, 55);
  expect(await converted(eventStorage([withLists(fullEvent(robs, { zlib: true }))]))).toEqual(
    withLists(fullEvent(robs)),
  );
});

test('convert makes a 4.0 ROB a 5.0 one in a 5.0 event, and leaves a 4.0 event whole', async () => {
  const old = rob(rod(7), { version: 0x04000000, status: [0, 0], checksum: 1 });
  expect((await converted(old)).slice(24)).toEqual(old.with(3, 0x05000000));
  const event = fullEvent(old).with(3, 0x04000000);
  expect(await converted(eventStorage([event], { version: 5 }))).toEqual(event);
});

test('convert says when it leaves the headers out', async () => {
  const { code, stderr } = await srod(
    'convert',
    scratch.write(toBytes(eventStorage(eventsFrom(0)))),
    scratch.path('.rob'),
  );
  expect([code, stderr]).toEqual([0, expect.stringMatching(/Left out the full events' headers/)]);
});

test("a source whose BCID is a crossing off the others' stands out, also at the orbit's end", () => {
  const [timing, view] = [new SourceTiming(), new FragmentView()];
  for (const [l1id, bcid] of [100, 3563].entries()) {
    for (const source of [1, 2, 3]) {
      const words = Int32Array.from(rob(rod(l1id, { source }).with(6, (bcid + Number(source === 2)) % 3564)));
      view.read(words, 0, words.length);
      timing.fill(view);
    }
  }
  const [{ rows, columns, counts }] = timing.plots();
  const cells = counts.flatMap((count, at) =>
    count ? `${Number(rows[Math.floor(at / columns.length)])}: ${columns[at % columns.length]} x${count}` : [],
  );
  expect(cells).toEqual(['2: 1 x2', '1: 0 x2', '3: 0 x2']);
});
