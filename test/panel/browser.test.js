import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { optionalProgram } from '../support/programs.js';
import { linkConfigs } from '../support/spec.js';
import { PATIENTLY, scratchFolder, startKeptDemo, startWithPort } from './stand.js';

const executablePath = optionalProgram('chromium');
const HOSTILE = '<img src=x onerror=alert(1)>=1+1';

describe.skipIf(!executablePath)('the panel in Chromium', () => {
  let browser;
  beforeAll(async () => void (browser = await chromium.launch({ executablePath })));
  afterAll(() => browser?.close());

  async function open(url) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
    const complaints = [];
    page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('request', (request) => request.url().startsWith(url) || complaints.push(`asked for ${request.url()}`));
    await page.goto(url);
    const shows = (selector, text) => expect.poll(() => page.locator(selector).textContent(), PATIENTLY).toMatch(text);
    const press = (name) => page.getByRole('button', { name, exact: true }).press('Enter');
    const pressWhenEnabled = async (name) => {
      await expect.poll(() => page.getByRole('button', { name, exact: true }).isEnabled(), PATIENTLY).toBe(true);
      await press(name);
    };
    return { page, complaints, shows, press: pressWhenEnabled };
  }

  test('a shifter takes a run by keyboard, sees who is to blame, and finds the run afterwards', async () => {
    const demo = await startKeptDemo();
    await demo.ask('/api/commands/STOP', 'POST');
    await demo.ask('/api/commands/UNCONFIG', 'POST');
    const { page, complaints, shows, press } = await open(demo.url);
    await shows('#state', /^INITIAL$/);
    expect(await page.getByRole('button', { name: 'START' }).isDisabled()).toBe(true);
    await press('CONFIG');
    await press('START');
    await shows('#health', /Run 2 is healthy/);

    await page.getByLabel('Link').selectOption('A02-E03');
    await page.getByLabel('Fault').selectOption('slip');
    await press('Inject');
    await shows('#health', /A02-E03 has new faults/);
    expect(await page.locator('#links tr', { hasText: /damaged 1/ }).allTextContents()).toEqual([
      expect.stringContaining('A02-E03'),
    ]);
    await press('Remove A02-E03');
    await shows('#links', /A02-E03– removed/);
    await press('Restore A02-E03');
    await press('Force busy');
    await shows('#dataflow', /Busy is on: the operator has forced it/);
    await press('Release busy');

    await page.getByRole('link', { name: 'Data quality' }).press('Enter');
    await shows('#histograms', /RoI map, endcap/);
    await shows('#flagged-events', /boards without data: A02-E03;/);
    await page.getByRole('link', { name: 'Messages' }).press('Enter');
    await shows('#message-rows', /A02-E03 is restored by the operator/);
    await page.getByLabel('At least').selectOption('WARNING');
    await shows('#message-rows', /^(?!.*restored by).*A02-E03/);

    await press('STOP');
    await press('Keep running');
    expect((await demo.ask('/api/status')).state).toBe('RUNNING');
    await press('STOP');
    await press('Stop the run');
    await shows('#state', /^CONNECTED$/);
    await page.getByRole('link', { name: 'Runs' }).press('Enter');
    await shows('#run-rows tr:first-child', /^2.*clean/);
    await page.getByLabel('Comment on run 2', { exact: true }).fill(HOSTILE);
    await press('Save the comment on run 2');
    await expect.poll(async () => (await demo.ask('/api/runs/2')).comment, PATIENTLY).toBe(HOSTILE);
    expect(complaints).toEqual([]);

    const { code, stdout } = await demo.end();
    expect([code, JSON.parse(stdout).wrongEvents]).toEqual([0, 0]);
    await shows('#health', /No contact with the readout master/);
    expect(await page.getByRole('button', { name: 'START' }).isDisabled()).toBe(true);
  });

  test('it shows a stand of described boards, which has no TTC link', async () => {
    const demo = await startKeptDemo('--board-type', 'adc-sitcp', '--boards', '2');
    const [{ name }] = (await demo.ask('/api/status')).links;
    const { page, complaints, shows, press } = await open(demo.url);
    await shows('#health', /is healthy/);
    await page.getByLabel('Link').selectOption(name);
    await page.getByLabel('Fault').selectOption('missing');
    await press('Inject');
    await page.getByRole('link', { name: 'Data quality' }).press('Enter');
    await shows('#histograms', `${name}: waveforms`);
    await shows('#flagged-events', `board 0, ${name} (adc-sitcp), flags: missing`);
    expect(complaints).toEqual([]);
  });

  test('it asks for the token, and shows markup in a link name as text', async () => {
    const [folder, token] = [scratchFolder(), 'a-token-of-some-length'];
    const links = linkConfigs([1, 2]).map((link) => (link.slid ? { ...link, name: HOSTILE } : link));
    writeFileSync(join(folder, 'srod.yaml'), JSON.stringify({ segment: 'A1', links, control: { port: 0, token } }));
    const { url } = await startWithPort('up', '--config', join(folder, 'srod.yaml'));
    const { page, shows, press } = await open(url);
    await page.getByLabel('needs its token').fill(token);
    await press('Connect');
    await shows('#links', HOSTILE);
    await shows('#dataflow', '<img src=x');
    expect(await page.locator('img, image').count()).toBe(0);
  });
});
