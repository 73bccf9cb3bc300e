/** Reads a run's output as the formats describe it, and holds it against the triggers that were sent. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { MISSING, parseRobs, rawPayload, robWords, rodWords, toWords } from './spec.js';

export const runFolder = (folder, run = 1) => join(folder, 'runs', `run-${String(run).padStart(8, '0')}`);

export function dataFiles(folder, run) {
  const names = readdirSync(runFolder(folder, run)).filter((name) => /\.(rob|data|writing)$/.test(name));
  return names.sort().map((name) => join(runFolder(folder, run), name));
}

/** The ROB fragments of closed EventStorage files, whose event numbers must count on from 1. */
function parseEventStorage(files) {
  const fragments = [];
  for (const file of files) {
    expect(file).toMatch(/\.data$/);
    const words = toWords(readFileSync(file));
    const before = fragments.length;
    let at = words.indexOf(0x1234bbbb) + 12;
    for (; words[at] === 0x1234cccc; at += 4 + words[at + 3] / 4) {
      if (words[at + 2] !== fragments.length + 1) throw new Error(`wrong event number at word ${at} of ${file}`);
      const event = words.slice(at + 4, at + 4 + words[at + 3] / 4);
      fragments.push(...parseRobs(event.slice(event[2])));
    }
    const [marker, size, , , inFile, , inRun, , isLast, ...rest] = words.slice(at);
    expect([marker, size, ...rest]).toEqual([0x1234dddd, 10, 0x1234eeee]);
    expect([inFile, inRun, isLast]).toEqual([fragments.length - before, fragments.length, +(file === files.at(-1))]);
  }
  return fragments;
}

export function readRun(folder, run) {
  const files = dataFiles(folder, run);
  if (!files[0].endsWith('.rob')) return parseEventStorage(files);
  return files.flatMap((file) => parseRobs(toWords(readFileSync(file))));
}

/** One fragment for each trigger, in order, and right in every word. `shapeOf` gives a flagged one's payload and status. */
export function expectEvents(fragments, triggers, { run = 1, shapeOf = () => ({}) } = {}) {
  triggers.slice(0, fragments.length).forEach((trigger, event) => {
    const words = robWords(rodWords(trigger, { run, ...shapeOf(trigger, event) }));
    if (words.join() !== fragments[event].words.join()) expect(fragments[event].words, `event ${event}`).toEqual(words);
  });
  expect(fragments.length).toBe(triggers.length);
}

/** The shape of an event for which board 0 gave no data. */
export function withoutFirstBoard(trigger, status = [MISSING, 1]) {
  return { payload: rawPayload(trigger, [0]), status: [...status, trigger.orbit] };
}
