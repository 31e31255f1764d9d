import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { after, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { HOSTILE_NAMES, render, reportOf, timed } from '../../test/support/reports.js';
import { Rig } from '../../test/support/rig.js';
import { flameGraph } from './flame-graph.js';
import { plain } from './text.js';

const executablePath = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync);
const options = { skip: !executablePath && 'no chromium on the PATH, so the pages were not tested in a browser' };
const browser = executablePath && (await chromium.launch({ executablePath, args: ['--disable-quic'] }));
after(() => browser?.close());

/** `faults` gathers script errors, dialogs and requests for anything but the page. */
async function open(t, html, settings = {}) {
  const url = pathToFileURL(new Rig(t, { 'page.html': html }).path('page.html')).href;
  const page = await browser.newPage(settings);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on('request', (request) => request.url() !== url && faults.push(request.url()));
  await page.goto(url);
  return { page, faults };
}

const samples = (ns) => ({
  calls: [10, 20, 30, 10, 20, 30, 10],
  elapsedNs: [10, 20.1, 30, 10.1, 20, 30.2, 30].map((units) => units * ns),
});
const paired = (name, changePercent, fields = {}) =>
  timed(name, {
    verdict: changePercent > 5 ? 'regressed' : 'noise',
    ...{
      evidence: 'paired',
      pairs: 3,
      pairing: 'pinned',
      changePercent,
      intervalPercent: [changePercent - 1, changePercent + 1],
      tolerancePercent: 5,
    },
    samples: { old: samples(100), now: samples(100 + changePercent) },
    stats: { fit: { slopeNs: 100, interceptNs: 0, rSquared: 0.9 } },
    ...fields,
  });

test('the report draws its changes, distributions, fit, scaling and history, and fits a phone', options, async (t) => {
  const sized = [10, 1000].map((size) =>
    paired(`sort > ${size}`, 0, { name: 'sort', arg: String(size), value: size * 3 }),
  );
  const history = ['one', 'two'].map((machine) => ({
    id: 'a.bench.ts > slow',
    machine,
    unit: 'ns',
    points: [1, 2].map((value) => ({ time: '', value, noise: 0 })),
  }));
  const { page, faults } = await open(t, await render('html', reportOf([paired('slow', 20), ...sized]), history), {
    viewport: { width: 360, height: 2400 },
  });
  for (const caption of [
    'Change with its 95% interval',
    'a.bench.ts',
    'Time per call',
    'Time against calls',
    'History on one',
    'History on two',
  ]) {
    await page.locator(`svg[aria-label^="${caption}"] [aria-label="dot"] > *`).first().waitFor({ state: 'attached' });
  }
  assert.equal(await page.locator('#changes [aria-label="dot"] > *').count(), 3);
  assert.match(
    await page.locator('#changes [aria-label="text"] > text').first().textContent(),
    /slow: \+20.*regressed/,
  );
  const bars = await page.locator('svg[aria-label^="Time per call"] [aria-label="rect"] rect').all();
  assert.equal(new Set(await Promise.all(bars.map((bar) => bar.getAttribute('fill')))).size, 2);
  assert.ok(await page.evaluate('document.documentElement.scrollWidth <= innerWidth'));
  assert.deepEqual(faults, []);
});

test('names stay text, and the colours follow the system', options, async (t) => {
  const { page, faults } = await open(t, await render('html', reportOf(HOSTILE_NAMES.map((name) => paired(name, 20)))));
  assert.deepEqual(
    await page.locator('.id').allTextContents(),
    HOSTILE_NAMES.map((name) => plain(`a.bench.ts > ${name}`)),
  );
  const color = () => page.evaluate('getComputedStyle(document.body).color');
  const light = await color();
  await page.emulateMedia({ colorScheme: 'dark' });
  assert.notEqual(await color(), light);
  assert.deepEqual(faults, []);
});

test('with 1,000 benchmarks, only what is looked at is drawn', options, async (t) => {
  const { page, faults } = await open(
    t,
    await render('html', reportOf(Array.from({ length: 1000 }, (_, index) => paired(`b${index}.`, index % 7)))),
  );
  await page.locator('#changes svg').waitFor();
  assert.ok((await page.locator('svg').count()) < 10);
  await page.fill('#search', 'b999.');
  await page.locator('summary:visible').click();
  await page.locator('details:visible svg').first().waitFor();
  assert.deepEqual(faults, []);
});

test('a click on a frame of a flame graph zooms in on it', options, async (t) => {
  const node = (name, self, ...children) => ({
    site: { name },
    self,
    children: new Map(children.map((child) => [child.site.name, child])),
  });
  const root = node('(root)', 0, node('wide', 75), node('</script>', 25));
  const { page, faults } = await open(t, flameGraph({ id: 'a', kind: 'time', scale: 1, tree: { root } }));
  const width = async (name) => (await page.getByRole('button', { name }).boundingBox()).width;
  const share = async () => ((await width('</script>')) / (await width('(root)'))).toFixed(2);
  assert.equal(await share(), '0.25');
  await page.getByRole('button', { name: '</script>' }).click();
  assert.equal(await share(), '1.00');
  assert.deepEqual(faults, []);
});
