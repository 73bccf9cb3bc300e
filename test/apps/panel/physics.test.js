import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { configure, eventually, launch, membersOf, outputOf, srod, until } from '../../support/cli.js';
import { up } from '../../support/cluster.js';
import { hit, range } from '../../support/described-files.js';
import { CHROMIUM, drawPage } from '../../support/drawn-page.js';
import { freePorts } from '../../support/fake-boards.js';
import { optionalProgram } from '../../support/programs.js';
import { startTdcs, tdcFrame } from '../../support/tdc-stand.js';
import { openPanel } from './page.js';

const PYTHON = optionalProgram('python3');
const example = (name) => new URL(`../../../examples/${name}`, import.meta.url).pathname;

/** The example's stand, with its emulator, on free ports. */
async function startBeamTest() {
  const config = parse(readFileSync(example('beam-test.yaml'), 'utf8'));
  const ports = await freePorts(config.links.length);
  const links = config.links.map((link, index) => ({ ...link, port: ports[index], rbcpPort: ports[index] }));
  const folder = configure({ ...config, links });
  const emulator = launch(['emulate', '--rate', '500', '--spill', '1s:1.5s'], { cwd: folder });
  await until(() => emulator.stderr.includes('Emulating'));
  const cluster = await up(folder);
  await cluster.command('CONFIG');
  return cluster;
}

async function drag({ page }, selector, from, to) {
  const area = page.locator(`${selector} .u-over`).first();
  await page.evaluate(() => globalThis.document.querySelector('main').scrollTo(0, 0));
  const { x, y, width, height } = await area.boundingBox();
  await page.mouse.move(x + from * width, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + to * width, y + height / 2, { steps: 4 });
  await page.mouse.up();
}

describe.skipIf(!CHROMIUM)('the beam test in Chromium', () => {
  test('a shifter sees scalers and a timing peak, reaches a channel, and makes a histogram', async () => {
    const cluster = await startBeamTest();
    await cluster.command('START', { spills: 1 });
    await cluster.reaches({ state: 'CONNECTED' });
    await cluster.command('START');
    const panel = await openPanel(cluster.url);
    const { page, shows, press, complaints } = panel;
    // With no busy line, only STOP holds the triggers.
    const stop = async () => {
      const record = await cluster.stop();
      expect(record).toMatchObject({ ending: 'clean', flaggedEvents: 0 });
      await shows('#sampling', `From all ${record.events.toLocaleString('en')} events`);
    };
    await shows('#scalers', /requested\d+.*accepted\d+.*efficiency0\.(89|9)/);
    await press('Scaler efficiency');
    await page.getByLabel('Below').fill('0.95');
    await press('Set the alarm');
    await shows('#health', /Scaler efficiency is 0.\d+ in the last spill, below 0.95/);

    await page.getByRole('link', { name: 'tdc-2' }).click();
    await page.locator('#spectrum-picker').getByRole('button', { name: '1', exact: true }).click();
    await shows('#spectra', 'tdc-2 channel 1 (stop counter): leading.time');
    await shows('#histograms figure:first-child', /^tof n = [\d,]+; mean 3[67]/);

    // The run is stopped, so that the figure is not made anew under the pointer.
    await stop();
    const tof = page.locator('#histograms figure').first();
    await drag(panel, '#histograms', 0.4, 0.6);
    await tof.getByLabel('log').check();
    const before = await tof.locator('small').textContent();
    await cluster.command('START');
    await eventually(() => tof.locator('small').textContent()).not.toBe(before);
    expect([await tof.getByLabel('log').isChecked(), await tof.getByText('Zoom out').isVisible()]).toEqual([
      true,
      true,
    ]);

    await page.getByLabel('Compare with run').fill('9');
    await press('Lay over');
    await shows('#reference-refusal', /no run 9/);
    await page.getByLabel('Compare with run').fill('1');
    await press('Lay over');
    await shows('#histograms', /run 1 as selected, scaled/);

    await press('Add a histogram');
    await page.getByLabel('Name').fill('many');
    await page.getByLabel('x', { exact: true }).fill('max(hitz, 1)');
    await page.getByLabel('x bins').fill('20, 0, 200');
    await press('Fill it from now on');
    await shows('#histogram label:has([name=x]) small', /no quantity hitz. Did you mean "hits"/);
    await page.getByLabel('x', { exact: true }).fill('max(hits, 1)');
    const yaml = parse(await page.locator('#histogram-yaml').textContent());
    expect(yaml).toEqual({ histograms: { many: { x: 'max(hits, 1)', bins: [20, 0, 200] } } });
    await press('Fill it from now on');
    await shows('#histograms', /many n = [1-9]/);
    await stop();
    // The figures are made anew while the reference is read, which only a mouse button holds off.
    await page.getByRole('button', { name: 'Clear many' }).click();
    await shows('#histograms', /many n = 0/);
    await page.getByRole('button', { name: 'Change many' }).click();
    await press('Remove');
    await shows('#histograms', /^(?!.*many)/s);
    expect(complaints).toEqual([expect.stringContaining('404'), expect.stringContaining('400')]);

    await outputOf(srod(['report', '2', '--reference', '1', '--output', 'page.html'], { cwd: cluster.folder }));
    const { page: report } = await drawPage(join(cluster.folder, 'page.html'));
    expect(await report.locator('body').innerText()).toMatch(/run 2.*Ending\sclean.*Links\sall.*efficiency 0.*walk/s);
    await report
      .locator('figure', { hasText: 'Channel occupancy' })
      .locator('.u-over')
      .click({ position: { x: 1, y: 5 } });
    await eventually(() => report.locator('#spectra').textContent()).toMatch(
      /tdc-1 channel 0 \(start counter\).*run 1 as selected/s,
    );
  });
});

test('a monitor that dies is started again, and the run does not notice', async () => {
  const histograms = { hits: { x: { table: 'leading', take: 'count' }, bins: [2, 0, 2] } };
  const { cluster, send } = await startTdcs(1, { histograms });
  const framesOf = (events) => events.map((event) => tdcFrame(event, [hit(1, 1)]));
  send(0, framesOf(range(100)));
  await eventually(() => cluster.ask('GET', 'histograms')).toMatchObject({ eventsSeen: 100 });
  const isMonitor = (pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('monitor/main.cjs');
  process.kill(Number(membersOf(cluster.master.pid).find(isMonitor)), 'SIGKILL');
  send(0, framesOf(range(130).slice(100)));
  await eventually(() => cluster.ask('GET', 'histograms').catch(() => ({}))).toMatchObject({ events: 130 });
  await cluster.hasMessage('WARNING', /monitor has ended, and is started again/);
  expect(await cluster.stop()).toMatchObject({ ending: 'clean', events: 130 });
});

test.skipIf(!PYTHON)("the example's script gets every event from a spy", async () => {
  const { cluster, send } = await startTdcs(2, {});
  const spy = launch(['spy', '--url', cluster.url, '--every', '1', '--raw', '--limit', '3000']);
  // Spies are numbered from 2, and this one is the first.
  await until(() => cluster.ask('GET', 'spies/2').catch(() => false));
  // This is answered once the builder knows of both.
  await cluster.ask('POST', 'spies', {});
  for (const board of [0, 1])
    send(
      board,
      range(3000).map((event) => tdcFrame(event, [hit(1, 1)])),
    );
  const { stdout, stderr } = await spy.ended;
  expect(stderr).toBe('3,000 samples shown, 0 missed.\n');
  const printed = execFileSync(PYTHON, [example('live_events.py')], { input: stdout, encoding: 'utf8' });
  expect(printed).toMatch(/^\d{4}-\d\d-\d\dT.*L1ID 0\n(.*\n)?3000 events, 0 flagged, 96000 bytes of frames\n$/);
});
