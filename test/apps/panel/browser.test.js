import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { optionalProgram } from '../../support/programs.js';
import { linkConfigs } from '../../support/spec.js';
import { CHROMIUM } from '../../support/drawn-page.js';
import { openPanel } from './page.js';
import { PATIENTLY, scratchFolder, startKeptDemo, startWithPort } from './stand.js';

const HOSTILE = '<img src=x onerror=alert(1)>=1+1';

describe.skipIf(!CHROMIUM)('the panel in Chromium', () => {
  test('a shifter takes a run by keyboard, sees who is to blame, and finds the run afterwards', async () => {
    const demo = await startKeptDemo();
    await demo.ask('/api/commands/STOP', 'POST');
    await demo.ask('/api/commands/UNCONFIG', 'POST');
    const { page, complaints, button, shows, press, view, inject, beeps, places, overflowing } = await openPanel(
      demo.url,
    );
    const level = () => page.locator('#health').getAttribute('class');
    await shows('#state', /^INITIAL$/);
    const firstPlaces = await places();
    expect(await button('START').isDisabled()).toBe(true);
    await press('CONFIG');
    await press('START');
    await page.getByLabel('Comment', { exact: true }).fill('night shift');
    await page.getByLabel('Run type').fill('cosmics');
    await page.getByLabel('Conditions').fill('beamGeV = 5\ntarget=<b>lead');
    await page.getByLabel('Duration').fill('10 parsecs');
    await press('Start the run');
    await shows('#start-refusal', /^Duration must be .*10 parsecs/);
    await page.getByLabel('Duration').fill('10 min');
    await press('Start the run');
    await shows('#health', /Run 2 is healthy/);
    await shows('#limits', 'Stops at 10 min');
    await shows('#links tr:last-child', /A04-F04✓ up[\d.]+ kHz[\d.]+ kB\/s/);

    await inject('A02-E03', 'slip');
    await shows('#health', /A02-E03 has new faults/);
    expect(await page.locator('#links tr', { hasText: /damaged 1/ }).allTextContents()).toEqual([
      expect.stringContaining('A02-E03'),
    ]);
    await press('Remove A02-E03');
    await shows('#confirm', /thrown away.*11 other boards/s);
    await press('Keep the link');
    expect((await demo.ask('/api/status')).links.filter(({ state }) => state !== 'up')).toEqual([]);
    await press('Remove A02-E03');
    await press('Remove the link');
    await shows('#health', /A02-E03 is removed/);
    expect(await level()).toBe('warning');

    await page.getByLabel('Sound on error').press('Space');
    await expect.poll(beeps, PATIENTLY).toBe(1);
    await press('Force busy');
    await shows('#health', /Busy has been on for ([5-9]|\d\d) s, because the operator has forced it/);
    await shows('#dataflow', /no data/);
    expect([await level(), (await fetch(`${demo.url}/healthz`)).status]).toEqual(['error', 503]);
    await expect.poll(beeps, PATIENTLY).toBeGreaterThan(1);
    await press('Silence');
    await expect.poll(() => button('Silence').isDisabled(), PATIENTLY).toBe(true);
    expect([await places(), await overflowing()]).toEqual([firstPlaces, []]);
    await press('Release busy');
    await press('Restore A02-E03');
    await page.locator('#trends .u-over').first().hover();
    await shows('#trends .card:last-child .readout', /% at \d\d-\d\d \d\d:\d\d:\d\d/);

    await view('Data quality');
    await shows('#other-plots', /RoI map, endcap/);
    await shows(
      '#flagged-events',
      /Run 2, event [\d,]+, at [^A-Z]+L1ID[^:]*: [^<]*\(A02-E03\).*boards without data: A02-E03;/s,
    );
    // At this rate only a sample is seen, which may have no flagged event.
    const maps = page.locator('#other-plots figure', { hasNotText: 'Flags by link' }).locator('canvas');
    expect(await maps.and(page.locator('.grid canvas')).count()).toBe(3);
    await press('PAUSE');
    await shows('#rate', /^0 Hz$/);
    await press('Reset histograms');
    await shows('#sampling', /^From all 0 events of run 2, since the reset at/);
    await view('Messages');
    await shows('#message-rows', /\d{4}-\d\d-\d\d \d\d:\d\d:\d\dINFO[^.]*Run 2 has started: night shift/);
    await page.getByLabel('About link').selectOption('A02-E03');
    await shows('#message-rows', /^(?!.*has started).*A02-E03 is restored by the operator/);
    await page.getByLabel('At least').selectOption('WARNING');
    await shows('#message-rows', /^(?!.*restored by).*A02-E03/);

    await press('STOP');
    await press('Keep running');
    expect((await demo.ask('/api/status')).state).toBe('PAUSED');
    await press('STOP');
    await press('Stop the run');
    await shows('#state', /^CONNECTED$/);
    await view('Runs');
    await shows('#run-rows tbody:first-of-type', /^2.*clean/);
    await shows('#run-rows tbody:first-of-type', /cosmicsbeamGeV = 5, target = <b>leadA02-E03$/);
    for (const [where, selector, text] of [
      ['beam == 5', '#run-where-refusal', /no run has beam/],
      ['!has(beamGeV)', '#run-rows tbody:first-of-type', /^1/],
      ['', '#run-rows tbody:first-of-type', /^2/],
    ]) {
      await page.getByLabel('Show runs where').fill(where);
      await press('Apply');
      await shows(selector, text);
    }
    await press('Open run 2');
    await shows('.run-details', /Typecosmics.*A02-E03: removed in.*A02-E03: corrupt in \d+ event.*runType: cosmics/s);
    expect(await page.locator('.run-details canvas:visible').count()).toBe(4);
    const picture = () =>
      page
        .locator('.run-details canvas')
        .first()
        .evaluate((canvas) => canvas.toDataURL());
    const inLight = await picture();
    await page.emulateMedia({ colorScheme: 'dark' });
    await expect.poll(picture, PATIENTLY).not.toBe(inLight);
    const { points } = JSON.parse(readFileSync(join(demo.directory, 'run-00000002/trend.json'), 'utf8'));
    expect(points.filter(({ busyShare, rateHz }) => busyShare > 0.99 && rateHz === 0).length).toBeGreaterThan(1);
    await page.getByLabel('Comment on run 2', { exact: true }).fill(HOSTILE);
    await press('Save the comment on run 2');
    await expect.poll(async () => (await demo.ask('/api/runs/2')).comment, PATIENTLY).toBe(HOSTILE);
    expect(complaints).toEqual(Array(2).fill(expect.stringContaining('400')));

    await demo.ask('/api/commands/START', 'POST', { events: 100 });
    await shows('#run-rows tbody:first-of-type', /^3.*clean/);
    await demo.ask('/api/commands/START', 'POST');
    await shows('#run', '4');
    await press('STOP');
    await shows('#confirm', 'Stop run 4?');
    await demo.ask('/api/commands/STOP', 'POST');
    await demo.ask('/api/commands/START', 'POST');
    await expect.poll(() => page.locator('#confirm').isVisible(), PATIENTLY).toBe(false);

    const { code, stdout } = await demo.end();
    expect([code, JSON.parse(stdout).wrongEvents]).toEqual([0, 0]);
    await shows('#health', /No contact with the readout master/);
    expect(await button('START').isDisabled()).toBe(true);
  });

  test('71 described boards at 20 Hz fit the screen, and fill the histograms at once', async () => {
    const demo = await startKeptDemo('--board-type', 'hul-mhtdc', '--boards', '71', '--rate', '20');
    const { name } = (await demo.ask('/api/status')).links[70];
    const { page, complaints, shows, view, inject, overflowing } = await openPanel(demo.url);
    await shows('#health', /is healthy/);
    await inject(name, 'missing');
    await shows('#link-tiles .warning', `${name}1 fault`);
    expect([await page.locator('#link-tiles button').count(), await overflowing()]).toEqual([71, []]);
    await view('Data quality');
    await shows('#sampling', /^From all [1-9]\d+ events/);
    await shows('#other-plots', 'Channel occupancy');
    await shows('#flagged-events', `board 70, ${name} (hul-mhtdc), flags: missing`);
    expect(complaints).toEqual([]);
  });

  test.skipIf(!optionalProgram('nats-server'))(
    "at a partition's root, the advice leads to the link, and excluding a segment asks first",
    async () => {
      const demo = await startKeptDemo('--segments', '2', '--rate', '500');
      const { page, complaints, shows, press, view, overflowing } = await openPanel(demo.url);
      const absent = async () => {
        const { links, segments } = await demo.ask('/api/status');
        return [...links.filter(({ state }) => state === 'removed'), ...segments.filter(({ excluded }) => excluded)];
      };
      await demo.ask('/api/emulator/faults', 'POST', { fault: 'A06-E12:silent+60000' });
      await shows('#health', /A06-E12 sends no usable frames.*remove the link/);
      expect(await overflowing()).toEqual([]);
      await press('Link A06-E11: up, 0 faults');
      await shows('#confirm', /segment A2 are then built from 11 other boards.*flagged while no data come from 1 of/s);
      await demo.ask('/api/links/A06-E11', 'PUT', { removed: true });
      await expect.poll(() => page.locator('#confirm').isVisible(), PATIENTLY).toBe(false);
      await press('Go to A06-E12');
      await shows('#confirm', /built from 10 other boards/);
      await demo.ask('/api/links/A06-E11', 'PUT', { removed: false });
      await shows('#confirm', /built from 11 other boards/);
      await press('Remove the link');
      await expect.poll(absent, PATIENTLY).toMatchObject([{ name: 'A06-E12' }]);

      await press('Exclude A1');
      await shows('#confirm', /13 links.*will end incomplete/s);
      await press('Keep the segment');
      expect(await absent()).toHaveLength(1);
      await press('Exclude A1');
      await press('Exclude the segment');
      await shows('#health', /Segment A1 is excluded/);
      await press('Exclude A2');
      await shows('#confirm', /last segment cannot be excluded/);
      await press('Close');
      await view('Runs');
      await press('Open run 1');
      await shows('.run-details', /FiguresIn the segments' own records/);
      expect(complaints).toEqual([]);
    },
  );

  test('it hides nothing: old messages, a double click, a second shifter, a dead master, and a phone', async () => {
    const demo = await startKeptDemo('--rate', '500');
    const { page, button, shows, press, view } = await openPanel(demo.url);
    const [log] = readdirSync(join(demo.directory, 'logs'));
    const older = (nth) => ({
      time: new Date(1000 * nth),
      severity: 'INFO',
      application: 'old',
      text: `A01-E02 did ${nth}.`,
    });
    const lines = Array.from({ length: 3000 }, (_, nth) => `${JSON.stringify(older(nth))}\n`);
    writeFileSync(join(demo.directory, 'logs', log.replace(/\d{8}T/, '19700101T')), lines.join(''));
    await view('Messages');
    await shows('#message-count', '200 messages so far. The log goes on.');
    await press('Show more');
    await shows('#message-count', '400 messages so far');
    const rows = await page.locator('#message-rows').textContent();
    await button('Force busy').dblclick({ delay: 100 });
    await expect.poll(() => button('Show the new messages').isVisible(), PATIENTLY).toBe(true);
    expect(await page.locator('#message-rows').textContent()).toBe(rows);
    expect((await demo.ask('/api/status')).busyCauses).toEqual(['forced']);
    await press('Show the new messages');
    await shows('#message-rows tr:first-child', /forced/);
    await page.getByLabel('About link').selectOption('A01-E02');
    await page.getByLabel('Oldest first').check();
    await shows('#message-rows tr:first-child', /did 0\.$/);
    await page.getByLabel('With the text').fill('DID 1234');
    await shows('#message-count', '1 message in all.');
    await page.getByLabel('Of run').fill('1');
    await shows('#message-count', '0 messages in all.');
    await button('PAUSE').dblclick({ delay: 100 });
    await shows('#health', /After CONTINUE, busy stays forced/);
    expect(await page.locator('#refusal').isVisible()).toBe(false);

    await view('Runs');
    await page.getByLabel('Comment on run 1', { exact: true }).fill('mine');
    await demo.ask('/api/runs/1/comment', 'PUT', { comment: 'theirs' });
    await press('Save the comment on run 1');
    await shows('#refusal', /changed the comment meanwhile, to: theirs/);
    expect((await demo.ask('/api/runs/1')).comment).toBe('theirs');
    await expect.poll(() => page.locator('#run-rows input').getAttribute('value'), PATIENTLY).toBe('theirs');
    await press('Save the comment on run 1');
    await shows('#run-rows form', 'Saved');
    expect((await demo.ask('/api/runs/1')).comment).toBe('mine');

    await demo.ask('/api/commands/STOP', 'POST');
    await page.setViewportSize({ width: 360, height: 640 });
    const tooWide = (selector) =>
      page
        .locator(selector)
        .evaluateAll((all) =>
          all
            .filter((one) => one.scrollWidth > one.clientWidth + 1 || one.getBoundingClientRect().right > 361)
            .map(({ id, tagName }) => id || tagName),
        );
    for (const name of ['Overview', 'Data quality', 'Messages', 'Runs']) {
      await view(name);
      if (name === 'Data quality') await page.locator('#other-plots canvas').first().waitFor();
      await expect.poll(() => tooWide('html, main, #figures dd, #links td'), PATIENTLY).toEqual([]);
    }
    await press('START');
    expect(await tooWide('#start, #start input')).toEqual([]);
    expect(await page.getByText('Busy is forced, so').isVisible()).toBe(true);
    await press('Cancel');

    await view('Overview');
    await press('Remove A01-E01');
    await demo.end();
    await shows('#state', 'unknown');
    await shows('#confirm', /^(?!.*is up).*no contact/s);
  });

  test('it asks for the token, and shows markup in a link name as text', async () => {
    const [folder, token] = [scratchFolder(), 'a-token-of-some-length'];
    const links = linkConfigs([1, 2]).map((link) => (link.slid ? { ...link, name: HOSTILE } : link));
    writeFileSync(join(folder, 'srod.yaml'), JSON.stringify({ segment: 'A1', links, control: { port: 0, token } }));
    const { url } = await startWithPort('up', '--config', join(folder, 'srod.yaml'));
    const { page, shows, press } = await openPanel(url);
    await page.getByLabel('needs its token').fill(token);
    await press('Connect');
    await shows('#links', '<img src=x …');
    expect(await page.locator('img, image').count()).toBe(0);
  });
});
