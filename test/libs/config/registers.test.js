import { expect, test } from 'vitest';
import { parseValues } from '#dist/tools/scan/values.js';
import { parseConfig } from '#dist/libs/config/load.js';
import { plansOf } from '#dist/libs/sitcp/registers/board-plan.js';
import { HUL } from '../../support/described-boards.js';
import { CONTROLS } from '../../support/register-stand.js';

const link = { name: 'tdc-1', kind: 'hul', host: '127.0.0.1', port: 1, rbcpPort: 2 };
const configOf = (own, more) =>
  parseConfig({ sourceId: 1, boardTypes: { hul: { ...HUL, ...CONTROLS } }, links: [{ ...link, ...own }], ...more });
const starting = (step) => ({ steps: { start: [step] } });

test("a link's registers add to its type's, key by key, and its steps follow", () => {
  const own = {
    registers: { window: { value: '0x12c' }, delay: { address: 7 } },
    ...starting({ write: 'delay', value: 3 }),
  };
  const [{ registers, steps }] = plansOf(configOf(own));
  expect(registers).toEqual([
    { name: 'gate', address: 0x10000000, bytes: 1 },
    { name: 'window', address: 0x20200000, bytes: 2, stride: 0x10000, value: 300, watch: true },
    { name: 'delay', address: 7, bytes: 1 },
  ]);
  expect(steps.start.map(({ register, value }) => [register.address, value])).toEqual([
    [0x10100000, 1],
    [0x10000000, 1],
    [7, 3],
  ]);
});

test.each([
  [starting({ write: 'gat', value: 1 }), /start\[0\].write of link tdc-1 is "gat".*Did you mean "gate"/],
  [starting({ write: 'gate', value: 256 }), /tdc-1 does not fit gate, which holds at most 255/],
  [starting({ write: 'gate' }), /needs a value/],
  [starting({ write: 'gate', value: 1, waitMs: 5 }), /must have one of write, expect, waitMs/],
  [starting({ write: 'gate', value: 1, mask: 1 }), /mask of link tdc-1 does not go with write/],
  [starting({ expect: 'gate', value: 2, mask: 1 }), /outside the mask/],
  [starting({ write: 0xfffffc10, value: 1 }), /EEPROM/],
  [{ registers: { window: { value: 65536 } } }, /window.value of link tdc-1 does not fit window/],
  [{ registers: { windw: { value: 1 } } }, /needs an address. Did you mean "window"/],
  [{ registers: { wide: { address: 0xfffeff00, bytes: 2, stride: 0xfd00, value: 1 } } }, /EEPROM/],
  [{ registers: { last: { address: 0xffffffff, bytes: 2 } } }, /passes the last address/],
  [{ registers: { gate: { address: 0xfffffc00 } } }, /spoil a step of its type: it lies in the board's EEPROM/],
  [{ rbcpPort: undefined }, /rbcpPort of link tdc-1 is missing/],
])('refuses a link with %j', (own, problem) => expect(() => configOf(own)).toThrow(problem));

test.each([
  [{ busy: { line: { host: '127.0.0.1', bit: 8 } } }, /bit is 8, but the register has only 7:0/],
  [{ alarms: { webhook: 'hooks.example/secret' } }, /^(?!.*secret).*webhook must be an http/],
  [{ alarms: { command: 'echo hello' } }, /command must be a list/],
])('refuses %j', (more, problem) => expect(() => configOf({}, more)).toThrow(problem));

test('a shipped type has steps only for those who give its register port, also when it is read again', () => {
  for (const [rbcpPort, boards] of [
    [undefined, 0],
    [4660, 1],
  ]) {
    const config = parseConfig({ sourceId: 1, links: [{ ...link, kind: 'hul-mhtdc', rbcpPort }] });
    expect(plansOf(parseConfig(JSON.parse(JSON.stringify(config))))).toHaveLength(boards);
  }
});

test.each([
  ['0..3', [0, 1, 2, 3]],
  ['3, 5,0x10', [3, 5, 16]],
  ['10..0:4,7', [10, 6, 2, 7]],
])("a scan's values %s", (text, values) => expect(parseValues(text)).toEqual(values));

test.each(['', '1..', '-1', '1.5', '0..9:0', '0..1e99', '0..99999999999999999999'])('are not %j', (text) =>
  expect(() => parseValues(text)).toThrow(/--values has/),
);

test.each([
  [{ a: { address: 1, value: '2049 - windw' } }, /a.value .*no register windw. Did you mean "window"/],
  [{ a: { address: 1, value: 'gate + 1' } }, /gate has no number for a value/],
  [{ a: { address: 1, value: 'b' }, b: { address: 2, value: 'a + 1' } }, /in a circle/],
  [{ a: { address: 1, value: 'window' } }, /500 does not fit a, which holds at most 255/],
  [{ a: { address: 1, value: 'window / 3' } }, /a whole number from 0/],
  [{ a: { address: 1, value: 'window / 0' } }, /its result is no number/],
  [{ a: { address: 1, value: 'process.exit()' } }, /An expression may have/],
  [{ a: { address: 1, bytes: 8, value: '0102' } }, /exactly 16 hexadecimal digits/],
  [{ a: { address: 1, bytes: 256 } }, /bytes .*255/],
  [{ a: { address: 1, mask: 256 } }, /mask .*at most 255/],
  [{ window: { writeOnly: true } }, /watch .*does not go with writeOnly/],
  [{ a: { address: 0xfffffbf0, bytes: 17, value: '00'.repeat(17) } }, /EEPROM/],
])('the registers %j are refused', (registers, cause) => expect(() => configOf({ registers })).toThrow(cause));
