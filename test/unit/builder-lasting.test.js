import { describe, expect, test, vi } from 'vitest';
import { KernelEncoder } from '#dist/libs/container-kernel/kernel-encoder.js';
import { ContainerEncoder } from '#dist/libs/formats/containers.js';
import { createArena, Workspace } from '#dist/libs/ring/arena.js';
import { KITS } from '../simulation/kits.js';
import { makeRun } from '../simulation/patterns.js';
import { CoreRig } from '../support/core-rig.js';
import { makeTriggers, robWords, rodWords, seeded, ttcFrame } from '../support/spec.js';

const EVENTS = 900;
const BOARDS = 4;
const BURST = 60;
const range = (length) => Array.from({ length }, (_, index) => index);

/** What a board sends in place of a trigger's frame, for as long as the state lasts. */
const STATES = {
  silent: () => Buffer.alloc(0),
  l1idOffset: (frameWith, trigger, kit) =>
    frameWith({ ...trigger, l1id: trigger.l1id + (kit.hasBcid ? 2 : kit.farL1id) }),
  bcidOffset: (frameWith, trigger) => frameWith({ ...trigger, bcid: (trigger.bcid + 3000) % 3564 }),
  otherId: (frameWith, trigger) => frameWith(trigger, 99),
};

describe.each(KITS.filter(({ name }) => ['sector-logic', 'decoded', 'adc', 'hul'].includes(name)))(
  'with $name',
  (kit) => {
    /** Each link's bytes, burst by burst. One or two boards are in a state from some trigger on, perhaps to the end. */
    function drawBursts(random, hasTtc) {
      const triggers = makeRun({ count: EVENTS, boards: BOARDS, fill: 'random' }, random).map((one) => ({
        ...one,
        hasTtc,
      }));
      const spells = range(1 + random.below(Number(hasTtc) + 1)).map(() => ({
        board: random.below(BOARDS),
        state: random.pick(Object.values(STATES)),
        first: 20 + random.below(200),
        end: random.pick([600, EVENTS]),
      }));
      const frameOf = (board, event) => {
        const frameWith = (trigger, boardId) => kit.frame(trigger, board, boardId, event);
        const spell = spells.find((one) => one.board === board && one.first <= event && event < one.end);
        return spell ? spell.state(frameWith, triggers[event], kit) : frameWith(triggers[event]);
      };
      const links = [
        ...(hasTtc ? [triggers.map(ttcFrame)] : []),
        ...range(BOARDS).map((board) => range(EVENTS).map((event) => frameOf(board, event))),
      ];
      return range(EVENTS / BURST).map((burst) =>
        links.map((frames) => frames.slice(burst * BURST, (burst + 1) * BURST)),
      );
    }

    test.each(range(12))('lasting states give the same bytes, counters and ranges in the kernel: seed %i', (seed) => {
      const random = seeded(seed);
      const hasTtc = random.chance(0.5);
      const bursts = drawBursts(random, hasTtc);
      const rig = new CoreRig({ boards: BOARDS, hasTtc, linkTimeoutMs: 100, ...kit.settings(BOARDS) });
      const play = () => {
        rig.beginRun(0);
        for (const burst of bursts) rig.feed(burst).wait(250, 50);
        return { fragments: rig.fragments, counters: [...rig.counters], ranges: rig.builder.marks.ranges.ranges };
      };
      const build = vi.spyOn(rig.parts.kernel, 'build');
      const withKernel = play();
      expect(withKernel.fragments).toHaveLength(EVENTS);
      // Any state takes up more than that.
      expect(build.mock.results.reduce((sum, { value }) => sum + value, 0)).toBeGreaterThan(EVENTS - 380);
      rig.parts.kernel = undefined;
      expect(play()).toEqual(withKernel);
    });
  },
);

test.each(['rob', 'slink', 'eventstorage'].flatMap((format) => [false, true].map((crc) => [format, crc])))(
  'the container kernel gives the bytes of the plain encoder: %s, CRC %s',
  (format, crc) => {
    const workspace = new Workspace(createArena(0, 65536));
    const words = makeTriggers(200, { mostCells: 9, ecrAt: [70] }).flatMap((trigger) =>
      robWords(rodWords(trigger, { run: 7 })),
    );
    const robs = workspace.words(words.length);
    robs.set(words);
    const encoders = [new KernelEncoder(format, crc, workspace), new ContainerEncoder(format, crc)];
    const addEvent = vi.spyOn(encoders[0], 'addEvent');
    const encode = (limits) => {
      const [own, plain] = encoders.map((encoder) => {
        Object.assign(encoder.stamp, { globalId: 2 ** 32 - 100, seconds: 1234, nanoseconds: 5678 });
        const { bytes, ...rest } = encoder.encode(robs, 0, robs.length, limits);
        return { bytes: Buffer.from(bytes).toString('hex'), ...rest };
      });
      expect(own).toEqual(plain);
      return own.events;
    };
    expect(encode({})).toBe(200);
    expect(addEvent).not.toHaveBeenCalled();
    expect(encode({ roomBytes: 5000 })).toBeLessThan(200);
    expect(encode({ roomBytes: 8, takesOne: true })).toBe(1);
  },
);
