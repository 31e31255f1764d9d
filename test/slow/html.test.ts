import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { flameGraph } from '../../src/report/flame-graph.js';
import { plain } from '../../src/report/text.js';
import { findProgram, needs } from '../support/needs.js';
import { HOSTILE_NAMES, render, reportOf, timed } from '../support/reports.js';
import { Rig } from '../support/rig.js';

const options = needs('chromium');
const executablePath = findProgram('chromium');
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

const idsOf = async (page) =>
  (await page.locator('.id').allTextContents()).map((id) => id.replace('a.bench.ts > ', ''));
/** Where a track or a bar puts something, in percent of its length. */
const placesOf = (page, selector, name) =>
  page.$$eval(selector, (all, name) => all.map(({ style }) => Number.parseFloat(style.getPropertyValue(name))), name);

test('the verdict and what was compared come first, and then what got slower', options, async (t) => {
  const results = [paired('same', 1), timed('new', { verdict: 'added' }), paired('slow', 10), paired('slowest', 40)];
  const report = reportOf(results, { comparedWith: 'main', compared: { count: 3, of: 4 } });
  for (const javaScriptEnabled of [true, false]) {
    const { page } = await open(t, await render('html', report), { javaScriptEnabled });
    const text = await page.locator('body').innerText();
    assert.match(
      text,
      /^▲ 2 benchmarks regressed\s+Compared 3 of 4 with main\..*Not compared: It is new.*a\.bench\.ts > new/s,
    );
    assert.deepEqual(await idsOf(page), ['slowest', 'slow', 'new', 'same']);
  }
});

test('unchanged code is called that, and a name that was not compared stays text', async () => {
  const results = [timed('a', { verdict: 'noise', evidence: 'identical' }), timed('<i>', { verdict: 'added' })];
  const page = await render('html', reportOf(results, { comparedWith: 'main' }));
  assert.match(page, /● same code</);
  assert.doesNotMatch(page.split('</header>')[0], /<i>/);
});

test('a run that compared nothing does not claim to have found no regression', async () => {
  const page = await render('html', reportOf([timed('a')], { compared: { count: 0, of: 1 } }));
  assert.match(page, /Nothing was compared<\/h1>.*Compared 0 of 1: there is no baseline/s);
});

test('changes lie on one linear axis, and one beyond its end is marked', options, async (t) => {
  const results = [900, 80, 40, 0].map((percent) => paired(`${percent}`, percent));
  const { page } = await open(t, await render('html', reportOf(results)));
  assert.deepEqual(await page.locator('.axis span').allTextContents(), ['-100%', '0', '+100%']);
  assert.deepEqual(await placesOf(page, '.track', '--at'), [100, 90, 70, 50]);
  assert.equal(await page.locator('.track[data-arrow]').count(), 1);
});

test('the report draws distributions, fit, history, groups and scaling, and fits a phone', options, async (t) => {
  const sized = [10, 1000].flatMap((size) =>
    [1, 4].map((relative) => {
      const place = { groups: ['sort'], name: `way ${relative}`, arg: String(size) };
      return paired(`sort > way ${relative} > ${size}`, 0, { ...place, relative, value: size * relative });
    }),
  );
  const slow = paired('slow'.repeat(40), 20);
  const points = [1, 2].map((value) => ({ time: '', value, noise: 0 }));
  const history = ['one', 'two'].map((machine) => ({ id: slow.id, machine, unit: 'ns', points }));
  const { page, faults } = await open(t, await render('html', reportOf([slow, ...sized]), history), {
    viewport: { width: 360, height: 3000 },
  });
  for (const caption of ['a.bench.ts', 'Time per call', 'Time against calls', 'History on one', 'History on two']) {
    await page.locator(`svg[aria-label^="${caption}"] [aria-label="dot"] > *`).first().waitFor({ state: 'attached' });
  }
  const bars = await page.locator('svg[aria-label^="Time per call"] [aria-label="rect"] rect').all();
  assert.equal(new Set(await Promise.all(bars.map((bar) => bar.getAttribute('fill')))).size, 2);
  const ticks = await page.locator('svg[aria-label^="Time against"] [aria-label="y-axis tick label"] text');
  assert.deepEqual(await ticks.allTextContents(), ['0', '1 µs', '2 µs', '3 µs']);
  assert.deepEqual(await placesOf(page, '.bar', '--at'), [25, 100, 25, 100]);
  assert.ok(await page.evaluate('document.documentElement.scrollWidth <= innerWidth'));
  assert.deepEqual(faults, []);
});

test('rows are filtered, sorted and opened from the keyboard', options, async (t) => {
  const results = [paired('ab', 2, { value: 30 }), paired('b', 20, { value: 10 }), paired('abc', 3, { value: 20 })];
  const { page } = await open(t, await render('html', reportOf(results)));
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
    return idsOf(page);
  };
  assert.deepEqual(await press('Tab', 'a', 'b'), ['ab', 'abc']);
  assert.deepEqual(await press('Backspace', 'Backspace', 'Tab', 'ArrowDown'), ['b']);
  assert.deepEqual(await press('ArrowUp', 'Tab', 'ArrowDown'), ['b', 'abc', 'ab']);
  assert.deepEqual(await press('ArrowDown'), ['ab', 'abc', 'b']);
  await press('Tab', 'Enter');
  await page.locator('details').first().locator('svg').first().waitFor();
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

test('with 2,000 benchmarks, only what is looked at is drawn', options, async (t) => {
  const results = Array.from({ length: 2000 }, (_, index) => paired(`b${index}.`, index % 7));
  const { page, faults } = await open(t, await render('html', reportOf(results)));
  await page.locator('svg').first().waitFor();
  assert.ok((await page.locator('svg').count()) < 10);
  assert.equal(await page.locator('#count').textContent(), 'Showing 50 of 2000.');
  await page.click('#more');
  assert.equal(await page.locator('details').count(), 2000);
  await page.fill('#search', 'b1999.');
  await page.click('summary');
  await page.locator('details svg').first().waitFor();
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
