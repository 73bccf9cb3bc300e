import { existsSync } from 'node:fs';
import { startEmulator, startReadout, startRos } from 'srod';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/system.js';

const directory = scratchFolder().path('-runs');
const links = [
  { name: 'ttc', kind: 'ttc', host: '127.0.0.1', port: 1 },
  { name: 'board', kind: 'endcap', slid: 1, host: '127.0.0.1', port: 2 },
];
const readout = (options) => startReadout({ segment: 'A1', directory, links }, options);

test.each([
  [readout, { runNumber: 2 ** 24 }, /runNumber must be a whole number from 1 to 16777215/],
  [readout, { runNumber: 1.5 }, /runNumber must be a whole number/],
  [readout, { events: -1 }, /events must be/],
  [readout, { duration: 1 }, /duration is not a known key.*durationSeconds/],
  [startEmulator, { rate: 1000 }, /rate is not a known key.*rateHz/],
  [startEmulator, { segment: 'B9' }, /segment must be one of A1/],
  [startEmulator, { faults: 'ttc:slip@1' }, /faults must be a list/],
  [startRos, { sourceId: 1 }, /sourceId is not a known key.*sourceIds/],
  [startRos, { maxRateHz: 0 }, /maxRateHz must be a number above 0/],
])('a wrong option is refused before anything starts: %$', async (start, options, cause) => {
  await expect(start(options)).rejects.toThrow(cause);
  expect(existsSync(directory)).toBe(false);
});
