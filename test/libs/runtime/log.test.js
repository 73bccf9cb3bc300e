import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Log } from '#dist/libs/runtime/log/log.js';
import { formatMessage } from '#dist/libs/runtime/log/message.js';

let log, messages;
beforeEach(() => {
  vi.useFakeTimers();
  messages = [];
  log = new Log('builder', (message) => messages.push(message));
});
afterEach(() => vi.useRealTimers());

function complain(link, times) {
  for (let n = 0; n < times; n++)
    log.repeated({ severity: 'WARNING', id: 'badFooter', link, what: 'bad frames' }, () => `${link} ${n}`);
}
const takeTexts = () => messages.splice(0).map(({ text }) => text);

test('a flood gives a few messages, then exact totals, and hides no other link', () => {
  complain('a', 500);
  complain('b', 1);
  expect(takeTexts()).toEqual(['a 0', 'a 1', 'a 2', 'b 0']);
  vi.advanceTimersToNextTimer();
  expect(takeTexts()).toEqual(['a: 497 more bad frames, 500 in all.']);
  complain('a', 7);
  log.close();
  expect(takeTexts()).toEqual(['a: 7 more bad frames, 507 in all.']);
});

test('after a quiet interval, a fault is given in full again', () => {
  complain('a', 3);
  vi.advanceTimersToNextTimer().advanceTimersToNextTimer();
  takeTexts();
  complain('a', 1);
  expect(takeTexts()).toEqual(['a 0']);
});

test.each(
  Object.entries({
    cannotConnect: 0x004,
    connectionLost: 0x005,
    bufferOverflow: 0x101,
    cannotOpen: 0x105,
    busy: 0x200,
    badHeader: 0x201,
    badFooter: 0x202,
    idMismatch: 0x203,
  }),
)('%s has its original code', (id, code) => {
  log.write('ERROR', id, 'text');
  expect(messages).toMatchObject([{ id, code, severity: 'ERROR', application: 'builder', text: 'text' }]);
});

test('a text cannot fake a line or steer the terminal', () => {
  log.write('INFO', 'note', 'one\ntwo\x1b[2J');
  expect(formatMessage(messages[0])).toMatch(/builder: one two \[2J$/);
});
