import { expect, test } from 'vitest';
import { CaptureWriter } from '#dist/apps/eventbuilder/capture/capture-writer.js';
import { Replay } from '#dist/apps/eventbuilder/capture/replay.js';
import { EventBuilder } from '#dist/apps/eventbuilder/core/event-builder.js';
import { kindOf } from '#dist/libs/front-ends/load.js';
import { tempFolder } from '../../support/cli.js';
import { CoreRig, RUN } from '../../support/core-rig.js';
import { ADC, HUL, adcFrame, hulFrame } from '../../support/described-boards.js';
import { SOURCE_ID, parseRobs, seeded } from '../../support/spec.js';

const DRAINING = 1;
const boardTypes = {
  adc: ADC,
  hul: HUL,
  any: { ...ADC, eventId: { at: 8, first: 'any' } },
  ordered: { ...ADC, eventId: undefined },
};
const FRAME_OF = {
  adc: (number) => adcFrame(number, [2]),
  hul: (number) => hulFrame(number, number, [number]),
  any: (number) => adcFrame(number + 5000),
  ordered: (number) => adcFrame(number),
};
const rigOf = (kinds) => new CoreRig({ sourceId: SOURCE_ID, boardTypes, kinds, hasTtc: false, linkTimeoutMs: 100 });

/** Puts a new builder in the rig, as a restart does, and captures its steps. Returns what checks the replay. */
async function capture(rig) {
  const directory = tempFolder();
  const writer = await CaptureWriter.open(rig.parts, { runNumber: RUN, directory }, rig.counters);
  const builder = (rig.builder = new EventBuilder(rig.parts, rig.counters));
  const step = builder.step.bind(builder);
  builder.step = (batch, nowMs) => {
    const events = step(batch, nowMs);
    writer.observe(batch, nowMs, builder);
    return events;
  };
  Object.assign(rig, { fragments: [], nowMs: 0 });
  return async () => {
    await writer.close();
    const [replay, again] = [Replay.allIn(directory, false)[0], []];
    for (const batch of replay.batches(await kindOf(replay.config), rig.parts.log))
      again.push(...parseRobs(batch.words.subarray(0, batch.length)));
    expect([replay.manifest.version, replay.isCutShort]).toEqual([2, false]);
    expect(again).toEqual(rig.fragments);
  };
}

test.each(Array.from({ length: Number(process.env.FUZZ_RUNS ?? 4) }, (_, seed) => seed))(
  'a capture replays through reconnections, time-outs and a restart of the builder: seed %i',
  async (seed) => {
    const { below, chance } = seeded(seed);
    const kinds = Object.keys(boardTypes);
    const rig = rigOf(kinds);
    let left = kinds.map((kind) => Buffer.concat(Array.from({ length: 120 }, (_, number) => FRAME_OF[kind](number))));
    const send = (bytes, link) => {
      const writer = rig.writers[link];
      for (let pieces = below(4); pieces > 0; pieces--) {
        bytes = bytes.subarray(writer.write(bytes.subarray(0, below(60))));
        if (chance(0.08)) writer.setLinkOpen(false);
        writer.setLinkOpen(true);
      }
      return bytes;
    };
    for (let part = 0; part < 2; part++) {
      const expectSameReplay = await capture(rig);
      for (let turn = 0; turn < 15; turn++) {
        left = left.map(send);
        rig.wait(chance(0.1) ? 150 : 0, 50);
      }
      expect(rig.wait(300, 50).fragments.length).toBeGreaterThan(10);
      await expectSameReplay();
    }
  },
);

test('a capture keeps which of 128 links were removed', async () => {
  const rig = rigOf(Array(128).fill('adc'));
  const expectSameReplay = await capture(rig);
  for (const [number, removed] of [[], [31], [31, 64], [31, 64, 127]].entries()) {
    rig.builder.setRemovedLinks(removed);
    rig.feed(Array(128).fill([adcFrame(number)]));
  }
  expect(rig.fragments.map(({ payload }) => payload.length / 5)).toEqual([128, 127, 126, 125]);
  await expectSameReplay();
});

test('a capture keeps the pause that shows a board to be in step again', async () => {
  const rig = rigOf(['any', 'adc', 'adc']);
  const expectSameReplay = await capture(rig);
  // After junk, nothing says that the first board's first frame is the first trigger's.
  rig.feed([[Buffer.alloc(5, 7)]]);
  for (let number = 0; number < 10; number++)
    rig.feed([[FRAME_OF.any(number)], [adcFrame(number)], [adcFrame(number)]]).wait(number === 3 ? 1000 : 10);
  expect(rig.fragments.flatMap(({ status, l1id }) => (status[0] === 0 ? [] : [l1id]))).toEqual([0, 1, 2, 3]);
  await expectSameReplay();
});

test('the capture of a builder that waited less than this one replays to its end', async () => {
  const rig = rigOf(['adc', 'adc']);
  const directory = tempFolder();
  const writer = await CaptureWriter.open(rig.parts, { runNumber: RUN, directory }, rig.counters);
  const builder = { phase: DRAINING, removedLinks: [], isWatchingClock: true };
  // The second board falls silent for more than a ring of frames, and again just before the end. The record has no time pass.
  for (let number = 0; number < 9000; number++) {
    rig.writers[0].write(adcFrame(number));
    if (number < 100 || (number >= 8000 && number < 8990)) rig.writers[1].write(adcFrame(number));
    if (number % 10 < 9) continue;
    rig.nowMs += 10;
    rig.step();
    writer.observe(rig.batch, 0, builder);
  }
  await writer.close();
  const [replay] = Replay.allIn(directory, false);
  const flags = [];
  for (const batch of replay.batches(await kindOf(replay.config), rig.parts.log))
    flags.push(...parseRobs(batch.words.subarray(0, batch.length)).map(({ status }) => status[0]));
  expect([flags.length, flags.filter(Boolean).length, replay.isCutShort]).toEqual([9000, 7910, false]);
});
