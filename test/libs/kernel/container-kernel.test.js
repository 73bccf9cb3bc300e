import { EventClock } from '#dist/libs/formats/files/event-clock.js';
import { expect, test, vi } from 'vitest';
import { KernelEncoder } from '#dist/libs/kernel/container/kernel-encoder.js';
import { ContainerEncoder } from '#dist/libs/formats/files/containers.js';
import { createArena, Workspace } from '#dist/libs/ring/arena.js';
import { makeTriggers, robWords, rodWords } from '../../support/spec.js';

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
        Object.assign(encoder, { globalId: 2 ** 32 - 100, clock: new EventClock(1_234_567.8, true) });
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
