import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { pack } from 'msgpackr';
import { connectRos, startRos } from 'srod';
import { expect, onTestFinished, test } from 'vitest';
import { annotate } from '#dist/libs/analysis/annotate.js';
import { segmentTemplate } from '#dist/tools/setup/segment-template.js';
import { usualCrateOf } from '#dist/api/launch/usual-crate.js';
import { parseFault } from '#dist/apps/emulator/faults/fault-plan.js';
import { readMessages } from '#dist/apps/logger/message-stream.js';
import { FragmentSplitter } from '#dist/apps/ros/intake/fragment-splitter.js';
import { parseRob } from '#dist/apps/ros/ros-access.js';
import { SrodError } from '#dist/libs/base/errors.js';
import { loadConfig } from '#dist/libs/config/load.js';
import { sectorLogic } from '#dist/libs/front-ends/sector-logic/index.js';
import { formatMessage } from '#dist/libs/runtime/log/message.js';
import { RunFileReader, fragmentsOf } from '#dist/libs/run-files/reading/run-file-reader.js';
import { CoreRig } from '../../support/core-rig.js';
import { makeFrames, makeTriggers, toBytes } from '../../support/spec.js';
import { CONTAINERS, eventStorage, fullEvent, rob, rod } from '../../support/containers.js';
import { range } from '../../support/decoder.js';
import { cut, mutated, pieceSizes } from '../../support/mutation.js';
import { scratchFolder } from '../../support/system.js';

const path = scratchFolder().path();
const RODS = range(4).map((l1id) => rod(l1id));
const fuzz = (...parts) => fc.assert(fc.property(...parts));

/** The result, or undefined if the input is refused with a message for the user. Any other error is a crash. */
function unlessRefused(parse) {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof SrodError)) throw error;
  }
}

const TRIGGERS = makeTriggers(20, { boards: 3, ecrAt: [9] });
const STREAMS = makeFrames(TRIGGERS).map((frames) => Buffer.concat(frames));

test("whatever a board sends, each trigger gives one fragment with the other boards' data", () => {
  fuzz(mutated(STREAMS[2]), fc.constantFrom('raw', 'decoded'), (bytes, payload) => {
    const rig = new CoreRig({ boards: 3, payload, linkTimeoutMs: 20 })
      .feed(STREAMS.with(2, bytes).map((stream) => [stream]))
      .wait(2000);
    expect(rig.fragments.map(({ bcid, type, status }) => [bcid, type, status[1] & ~2])).toEqual(
      TRIGGERS.map(({ bcid, type }) => [bcid, type, 0]),
    );
  });
});

test('whatever the TTC board sends, the fragments are well formed and bounded in number', () => {
  fuzz(mutated(STREAMS[0]), (bytes) => {
    const rig = new CoreRig({ boards: 3, linkTimeoutMs: 20 })
      .feed(STREAMS.with(0, bytes).map((stream) => [stream]))
      .wait(2000);
    // Some link must have a frame for each, and a TTC frame has 20 bytes.
    expect(rig.fragments.length).toBeLessThanOrEqual(TRIGGERS.length + bytes.length / 20);
    expect(rig.fragments.filter(({ bcid }) => bcid > 3563)).toEqual([]);
  });
});

test.each([
  ...Object.entries(CONTAINERS).map(([format, wrap]) => [format, wrap(RODS)]),
  ['compressed', eventStorage(RODS.map((words) => fullEvent(rob(words, { checksum: 1 }), { zlib: true })))],
])('a damaged %s file is read to its end, or refused', (_, words) => {
  fuzz(mutated(toBytes(words)), (bytes) => {
    writeFileSync(path, bytes);
    const reader = unlessRefused(() => new RunFileReader(path));
    if (!reader) return;
    let lastOffset = -1;
    for (const item of reader.items()) {
      expect(item.offset).toBeGreaterThan(lastOffset);
      lastOffset = item.offset;
      if (item.kind !== 'event') continue;
      for (const view of fragmentsOf(item))
        expect([...annotate(view, [sectorLogic], 'rob')]).toHaveLength(view.end - view.start);
    }
    expect(reader.offset).toBe(bytes.length);
  });
});

test.each(['rob', 'slink'])('the ROS makes readable fragments of any %s stream, however it is cut', (format) => {
  function split(pieces) {
    const splitter = new FragmentSplitter(32);
    const fragments = [];
    for (const piece of pieces) {
      splitter.room().set(piece);
      splitter.added(piece.length);
      while (fragments.length < 1000 && splitter.next()) {
        const { words, start, end } = splitter.fragment;
        fragments.push(parseRob(words.slice(start, end)));
      }
      splitter.prepareRead();
    }
    return fragments;
  }
  const sample = toBytes(CONTAINERS[format](RODS));
  fuzz(mutated(sample), pieceSizes, (bytes, sizes) => {
    expect(split(cut(sample, sizes)).map(({ l1id, robStatus }) => [l1id, ...robStatus])).toEqual(
      range(4).map((l1id) => [l1id, 0]),
    );
    const whole = split([bytes]);
    expect(whole.length).toBeLessThanOrEqual(bytes.length / 4);
    expect(split(cut(bytes, sizes))).toEqual(whole);
  });
});

test("the ROS's request port serves on after any bytes", async () => {
  const ros = await startRos({ bufferBytes: 65536, sourceIds: [1] });
  const client = await connectRos(ros.requests);
  onTestFinished(() => client.close().then(ros.close));
  // A data request, a clear, a take and a status request.
  const requests = Buffer.from('06080112020805' + '0808021a040a020102' + '06080322020801' + '0408042a00', 'hex');
  await fc.assert(
    fc.asyncProperty(mutated(requests), async (bytes) => {
      await once(connect(ros.requests).end(bytes).resume(), 'close');
      expect((await client.status()).links).toHaveLength(1);
    }),
  );
});

test('the logger passes on only messages that it can print, however they are cut', () => {
  const message = {
    time: new Date(0).toISOString(),
    severity: 'ERROR',
    id: 'busy',
    code: 0x200,
    application: 'a',
    host: 'h',
    link: 'l',
    text: 't',
  };
  const sample = Buffer.concat([pack(message), pack(message)]);
  function receive(pieces) {
    const [client, messages] = [new PassThrough(), []];
    readMessages(client, (received) => messages.push(received));
    for (const piece of pieces) if (!client.destroyed) client.emit('data', piece);
    return messages;
  }
  fuzz(mutated(sample), pieceSizes, (bytes, sizes) => {
    expect(receive(cut(sample, sizes))).toEqual([message, message]);
    for (const received of receive(cut(bytes, sizes))) expect(formatMessage(received)).not.toContain('\n');
  });
  expect(receive([pack({ ...message, code: null })])).toEqual([]);
});

test('any configuration file is taken or refused', async () => {
  const template = segmentTemplate(await usualCrateOf({}, 'A1'), 'A1');
  fuzz(mutated(Buffer.from(template.replace(/ *#.*/g, ''))), (bytes) => {
    writeFileSync(path, bytes);
    expect(unlessRefused(() => loadConfig(path).links.findLastIndex(({ kind }) => kind === 'ttc')) ?? 0).toBeLessThan(
      1,
    );
  });
});

test('any fault text is taken or refused', () => {
  const links = new Map([['E01', { faults: {} }]]);
  const texts = fc.oneof(...['E01:stall@5000+20', 'E01:slip@p=1e-3'].map((text) => mutated(Buffer.from(text))));
  fuzz(texts, (bytes) => {
    const fault = unlessRefused(() => parseFault(bytes.toString(), links));
    if (!fault) return;
    expect(fault.link).toBe('E01');
    expect([fault.event, fault.probability, fault.durationMs]).not.toContain(NaN);
  });
});
