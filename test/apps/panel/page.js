import { expect } from 'vitest';
import { newPage } from '../../support/drawn-page.js';
import { PATIENTLY } from './stand.js';

/** Runs in the page, where nobody hears the speaker. */
function countBeeps() {
  const { prototype } = globalThis.OscillatorNode;
  const { start } = prototype;
  globalThis.beeps = 0;
  prototype.start = function (...args) {
    globalThis.beeps++;
    start.apply(this, args);
  };
}

/** The panel at 1280 x 800, driven by keyboard. */
export async function openPanel(url) {
  const page = await newPage();
  const complaints = [];
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('request', (request) => request.url().startsWith(url) || complaints.push(`asked for ${request.url()}`));
  await page.addInitScript(countBeeps);
  await page.goto(url);
  const button = (name) => page.getByRole('button', { name, exact: true });
  return {
    page,
    complaints,
    button,
    shows: (selector, text) => expect.poll(() => page.locator(selector).textContent(), PATIENTLY).toMatch(text),
    async press(name) {
      await expect.poll(() => button(name).isEnabled(), PATIENTLY).toBe(true);
      await button(name).press('Enter');
    },
    view: (name) => page.getByRole('link', { name }).press('Enter'),
    async inject(link, fault) {
      await page.locator('#fault-link').selectOption(link);
      await page.locator('#fault-name').selectOption(fault);
      await button('Inject').press('Enter');
    },
    beeps: () => page.evaluate(() => globalThis.beeps),
    /** Where the buttons of run control and of the links are. */
    places: () =>
      page
        .locator('#commands button, #links button, #link-tiles button, nav a')
        .evaluateAll((all) => all.map((one) => `${one.offsetWidth} ${JSON.stringify(one.getBoundingClientRect())}`)),
    /** Those parts of the overview that would have to be scrolled, or whose text is cut. */
    overflowing: () =>
      page
        .locator('html, main, #links-card, #dataflow, #figures dd, #link-tiles a')
        .evaluateAll((all) =>
          all
            .filter((one) => one.scrollHeight > one.clientHeight + 1 || one.scrollWidth > one.clientWidth + 1)
            .map((one) => one.id || one.textContent.slice(0, 30)),
        ),
  };
}
