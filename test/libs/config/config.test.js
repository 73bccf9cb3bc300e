import { describe, expect, test } from 'vitest';
import { loadConfig } from '#dist/libs/config/load.js';
import { scratchFolder, srod } from '../../support/system.js';

const scratch = scratchFolder();
const load = (content) => loadConfig(scratch.write(content, '.yaml'));

const CLEAN = `segment: A1
ringBytes: 65536
links:
  - { name: ttc, kind: ttc, host: 127.0.0.1, port: 24000 }
  - { name: E01, kind: endcap, slid: 1, host: 127.0.0.1, port: 24001 }
  - { name: F01, kind: forward, slid: 3, host: 127.0.0.1, port: 24003, enabled: false }
busy:
  assertAt: 0.5
  line: { host: 127.0.0.1, address: 0x10 }
`;
const utf16 = (text) => Buffer.from(text, 'utf16le');

test('a short file gets the defaults', () => {
  expect(load(CLEAN)).toMatchObject({
    sourceId: 0x00670011,
    layout: 'threads',
    payload: 'raw',
    linkTimeoutMs: 2000,
    output: { file: { format: 'eventstorage' } },
    busy: { releaseAt: 0.25, line: { port: 4660, address: 16 } },
    control: { host: '127.0.0.1' },
  });
});

test('an output that is not named is off', () => {
  expect(load(`${CLEAN}output: { ros: { host: 127.0.0.1, port: 25000 } }`).output.file).toBeUndefined();
});

test.each([
  ['a BOM', `\ufeff${CLEAN}`],
  ['UTF-16LE', utf16(`\ufeff${CLEAN}`)],
  ['UTF-16BE', utf16(`\ufeff${CLEAN}`).swap16()],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['quoted numbers', CLEAN.replace(/: (0x10|0\.5|\d+)(?=[,\s])/g, ': "$1"')],
  ['no-break spaces', CLEAN.replaceAll(': ', ':\u00a0').replaceAll('  ', '\u00a0\u00a0')],
  ['other cases', CLEAN.replace('endcap', 'Endcap').replace('A1', 'a1').replace('false', 'FALSE')],
])('a file with %s means the same', (_, content) => {
  expect(load(content)).toEqual(load(CLEAN));
});

describe('is refused', () => {
  test.each([
    ['ringBytes', 'ringbyte', /line 2: ringbyte .*"ringBytes"/],
    ['slid: 3', 'sild: 3', /line 6: .*sild .*"slid"/],
    ['endcap', 'endcup', /line 5: .*"endcap"/],
    ['F01', 'E01', /line 6: .*name repeats/],
    ['slid: 3', 'slid: 1', /line 6: .*slid repeats/],
    ['24003', '24001', /line 6: .*port repeats/],
    ['ringBytes: 65536', 'segment: A2', /line 2: .*twice/],
    ['24001', '65536', /line 5: .*port .*65535/],
    ['slid: 1', 'slid: 4096', /line 5: .*slid .*4095/],
    ['65536', '32768', /line 2: ringBytes/],
    ['65536', '100000', /line 2: .*power of two/],
    ['0.5', '1.5', /line 8: busy.assertAt/],
    ['0.5', '0.2', /releaseAt .*below assertAt/],
    ['0x10', '0xfffffc10', /line 9: .*EEPROM/],
    ['false', 'constructor', /line 6: .*true or false/],
    ['A1', 'B7', /line 1: segment/],
    ['kind: endcap', 'kind: ttc', /line 5: .*the TTC link already/],
    ['24001 }', '24001', /line \d: .*not valid YAML/],
  ])('with %s changed to %s', (from, to, message) => {
    expect(() => load(CLEAN.replace(from, to))).toThrow(message);
  });

  const bomb = Array.from({ length: 30 }, (_, n) => `k${n + 1}: &k${n + 1} [${Array(9).fill(`*k${n}`)}]`);
  test.each([
    ['empty', '', /empty/],
    ['UTF-16 with no byte-order mark', utf16(CLEAN), /UTF-16 with a byte-order mark/],
    ['over 1 MiB', `${CLEAN}#${'x'.repeat(1 << 20)}`, /1 MiB/],
    ['an alias bomb', ['k0: &k0 [x]', ...bomb].join('\n'), /aliases/],
    ['nested without end', `links: ${'['.repeat(100_000)}`, /nested/],
  ])('when it is %s', (_, content, message) => {
    expect(() => load(content)).toThrow(message);
  });
});

test('`srod check` passes what `srod init` writes, and explains a wrong file without a stack', async () => {
  const path = scratch.path('.yaml');
  await srod('init', '--segment', 'C2', path);
  expect((await srod('check', '--no-boards', '--config', path)).stdout).toMatch(/ok .*0x00680012, 13 enabled links/);
  const { code, stderr } = await srod('check', '--no-boards', '--config', scratch.write(`${CLEAN}layuot: threads`));
  expect(code).not.toBe(0);
  expect(stderr.trim().split('\n')).toEqual([expect.stringMatching(/line 10: layuot .*"layout"/)]);
});
