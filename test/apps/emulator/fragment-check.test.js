import { closeSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { FragmentCheck } from '#dist/apps/emulator/check/fragment-check.js';
import { LatencyHistogram } from '#dist/apps/emulator/check/latency-histogram.js';
import { TRUTH_FILE_BYTES, TruthWriter, openTruthReader, TruthLayout } from '#dist/apps/emulator/check/truth-log.js';
import { SectorLogicModel } from '#dist/libs/front-ends/sector-logic/emulation/model.js';
import { DEFAULT_SETTINGS } from '#dist/apps/emulator/settings.js';
import { TriggerBurst, TriggerSource } from '#dist/apps/emulator/trigger-source.js';
import { FragmentView } from '#dist/libs/formats/fragment.js';
import { createSharedFile } from '#dist/libs/ring/shared-file.js';
import { CoreRig, RUN } from '../../support/core-rig.js';
import { SOURCE_ID, ttcFrame } from '../../support/spec.js';
import { range } from '../../support/decoder.js';

const [EVENTS, BOARDS, OCCUPANCY] = [5, 3, 0.05];

describe.each(['raw', 'decoded'])("the demo's check of the %s payload", (payload) => {
  const rig = new CoreRig({ boards: BOARDS, payload });
  const model = new SectorLogicModel(rig.config.links.slice(1), OCCUPANCY, 1);
  const burst = new TriggerBurst();
  new TriggerSource(DEFAULT_SETTINGS, 0).accept(burst, 1000, EVENTS);

  const file = createSharedFile(TRUTH_FILE_BYTES);
  afterAll(() => closeSync(file));
  const layout = new TruthLayout([rig.config]);
  const writer = new TruthWriter(file, layout);
  writer.begin(burst, OCCUPANCY);
  writer.publish();
  const truth = openTruthReader(file);

  const ttc = range(EVENTS).map((n) =>
    ttcFrame({
      ecr: 0,
      l1id: burst.extendedL1ids[n],
      bcid: burst.bcids[n],
      orbit: burst.orbits[n],
      type: burst.triggerTypes[n],
    }),
  );
  const boards = range(BOARDS).map((board) => {
    const view = new DataView(new ArrayBuffer(EVENTS * model.maxFrameBytes));
    return [Buffer.from(view.buffer, 0, model.writeFrames(board, burst, view, 0))];
  });
  const robs = rig.feed([ttc, ...boards]).fragments.map(({ words }) => Int32Array.from(words));

  /** A fragment that cannot be read is left out here. The ROS would flag it. */
  function check(fragments) {
    const crate = { index: 0, sourceId: SOURCE_ID, hasTtc: true, boardsHaveBcids: true, modelAt: () => model };
    const checker = new FragmentCheck(crate, truth, layout, 1, new LatencyHistogram());
    const view = new FragmentView();
    checker.beginRun(RUN);
    for (const words of fragments) if (!view.read(words, 0, words.length)) checker.observe(view, 1000);
    return { events: checker.events, wrongEvents: checker.wrongEvents, problems: checker.problems };
  }

  test('passes right fragments', () => {
    expect(check(robs)).toEqual({ events: EVENTS, wrongEvents: 0, problems: [] });
  });

  test('fails when any one word is changed', () => {
    const passesWith = (at, bit) =>
      check(robs.with(2, robs[2].with(at, robs[2][at] ^ (1 << bit)))).problems.length === 0;
    const unnoticed = range(robs[2].length).flatMap((at) =>
      range(32)
        .filter((bit) => passesWith(at, bit))
        .map((bit) => `word ${at}, bit ${bit}`),
    );
    expect(robs[2].length).toBeGreaterThan(40);
    expect(unnoticed).toEqual([]);
  });

  test('fails when an event is lost or comes twice', () => {
    expect(check(robs.toSpliced(2, 1))).toMatchObject({
      events: EVENTS - 1,
      problems: [expect.stringMatching(/lost/)],
    });
    expect(check(robs.toSpliced(2, 0, robs[2]))).toMatchObject({
      wrongEvents: 1,
      problems: [expect.stringMatching(/twice/)],
    });
  });
});
