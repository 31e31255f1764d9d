// What it costs to drive Chromium over the DevTools pipe, as we do, and through Playwright: node drivers.js
import { buildSync } from 'esbuild';
import { headlessShell, here, median, newProject, printTable } from './project.js';

const ROUNDS = 7;
const PAGES = 10;
const path = JSON.stringify(headlessShell());

/** Each starts the browser, and defines `open(url)`, which gives the function that closes the page, and `stop()`. */
const DRIVERS = {
  'the pipe': `const { launchChromium } = await import('./pipe.js');
    const browser = await launchChromium({ path: ${path}, reaper: { watch() {}, forget() {}, discard() {} } });
    const open = async (url) => (await browser.open(url)).close;
    const stop = () => browser.process.kill();`,
  Playwright: `const { chromium } = await import('playwright-core');
    const browser = await chromium.launch({ executablePath: ${path} });
    const open = async (url) => {
      const page = await browser.newPage();
      await page.goto(url, { waitUntil: 'commit' });
      return () => page.close();
    };
    const stop = () => browser.close();`,
};

// A page counts as open once its script has called the server.
const scriptOf = (driver) => `import { once } from 'node:events';
  import { createServer } from 'node:http';
  const server = createServer((request, response) => {
    response.setHeader('content-type', 'text/html').end('<script>fetch("/ready")</script>');
    if (request.url === '/ready') server.emit('ready');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const marksMs = [performance.now()];
  ${driver}
  for (let page = 0; page <= ${PAGES}; page++) {
    const [close] = await Promise.all([open('http://127.0.0.1:' + server.address().port), once(server, 'ready')]);
    await close();
    marksMs.push(performance.now());
  }
  await stop();
  console.log(JSON.stringify([marksMs[1] - marksMs[0], (marksMs.at(-1) - marksMs[1]) / ${PAGES}]));
  process.exit();`;

const project = newProject();
const entryPoints = [here('../../src/runtimes/browser/chromium.ts')];
// The source finds the runner's other scripts from its own package.
const define = { 'import.meta.url': JSON.stringify(new URL('../../dist/cli.js', import.meta.url).href) };
const options = {
  entryPoints,
  define,
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  write: false,
};
project.write({ 'pipe.js': buildSync(options).outputFiles[0].text });

const timesMs = Object.fromEntries(Object.keys(DRIVERS).map((name) => [name, []]));
for (let round = 0; round < ROUNDS; round++) {
  for (const [name, driver] of Object.entries(DRIVERS))
    timesMs[name].push(JSON.parse(project.write({ 'drive.js': scriptOf(driver) }).node(['drive.js']).stdout));
}
const cell = (rounds, index) => `${median(rounds.map((round) => round[index])).toFixed(0)} ms`;
printTable(
  ['driver', 'load, start and first page', 'each further page'],
  Object.entries(timesMs).map(([name, rounds]) => [name, cell(rounds, 0), cell(rounds, 1)]),
);
