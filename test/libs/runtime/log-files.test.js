import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readLog } from '#dist/libs/runtime/log/log-files.js';
import { tempFolder } from '../../support/cli.js';
import { range } from '../../support/described-files.js';

const START_MS = Date.UTC(2026, 0, 1);
const TEXTS = [
  'tdc-1: a fault',
  'tdc-10: a fault',
  'Still removed: tdc-2, tdc-1.',
  'Über tdc-1.5',
  'collector-tdc-1 died',
];
const messageOf = (nth) => ({
  time: new Date(START_MS + 1000 * nth).toISOString(),
  severity: 'INFO',
  application: 'test',
  text: `${nth} ${TEXTS[nth % 5]} ${'.'.repeat(nth % 700)}`,
});

/** Two masters' logs of 7 MB each. The first was cut short by a crash, and another segment has a log beside them. */
function storedLog() {
  const folder = tempFolder();
  const linesOf = (first) =>
    range(15_000)
      .map((nth) => `${JSON.stringify(messageOf(first + nth))}\n`)
      .join('');
  writeFileSync(join(folder, 'A1-20260101T000000Z-9.jsonl'), `${linesOf(0)}{"time":"20`);
  writeFileSync(join(folder, 'A1-20260101T050000Z-10.jsonl'), linesOf(15_000));
  writeFileSync(join(folder, 'A1-b-20260101T010000Z-11.jsonl'), linesOf(0));
  return (query) => {
    const numbers = [];
    for (let pages = 0, page; pages < 1000 && (!page || page.next); pages++) {
      page = readLog(folder, 'A1', { limit: 1000, from: page?.next, ...query });
      numbers.push(...page.messages.map(({ text }) => parseInt(text)));
    }
    return numbers;
  };
}

test.each([false, true])('the pages have each message once, across restarts; oldest first: %s', (isOldestFirst) => {
  const numbersOf = storedLog();
  const found = (query) => (isOldestFirst ? numbersOf({ ...query, isOldestFirst }) : numbersOf(query).reverse());
  const all = range(30_000);
  expect(found({})).toEqual(all);
  expect(found({ link: 'tdc-1' })).toEqual(all.filter((nth) => nth % 5 !== 1 && nth % 5 !== 3));
  expect(found({ text: '12343 ÜBER' })).toEqual([12_343]);
  expect(found({ sinceMs: START_MS + 9_000_000, untilMs: START_MS + 21_000_000 })).toEqual(all.slice(9000, 21_000));
});
