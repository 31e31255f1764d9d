import { pageImports } from '../bundle/page.js';
import type { Installation, Launch, RuntimeBundling, RuntimeKind } from '../core/runtime.js';
import type { Browser, BrowserOptions } from './browser/driver.js';
import { findBrowser, OF_CHROMIUM, OF_FIREFOX } from './browser/places.js';
import { YOUNG_HEAP_BYTES } from './v8.js';

/** No browser shows the runner its optimiser's log, so a warm-up cannot end as soon as that has gone quiet. */
const LEAST_WARM_UP_NS = 80e6;

/** Each turn of a page is a request through the browser's network service, which takes longer than a usual slice. */
const SLICE_NS = 4e6;

const bundling: RuntimeBundling = {
  platform: 'browser',
  conditions: () => ['module'],
  plugins: () => [pageImports()],
  configFiles: [],
  lockFiles: () => [],
};
const common = { bundling, tracesImports: true, packagePaths: [] };

export const chromium: RuntimeKind = {
  ...common,
  name: 'chromium',
  measures: { allocation: false, profiles: true, optimiser: false, instructions: false, coverage: true },
  howToGet:
    'Install Chrome, Edge or Chromium, as with "apt-get install chromium-headless-shell", or give the path of a browser to --runtime.',
  locate: () => findBrowser(OF_CHROMIUM),
  identify: identifyBy('chromium', /^(?:Chromium|Google Chrome|HeadlessChrome|Microsoft Edge)\D*(\d[\d.]*)/m),
  open: async (installation) =>
    openPages(installation, (await import('./browser/chromium.js')).launchChromium, YOUNG_HEAP_BYTES),
};

export const firefox: RuntimeKind = {
  ...common,
  name: 'firefox',
  measures: { allocation: false, profiles: false, optimiser: false, instructions: false, coverage: false },
  howToGet: 'Install it, as with "apt-get install firefox-esr", or give its path to --runtime.',
  locate: () => findBrowser(OF_FIREFOX),
  identify: identifyBy('firefox', /^Mozilla Firefox (\d[\d.]*)/m),
  open: async (installation) => openPages(installation, (await import('./browser/firefox.js')).launchFirefox, 0),
};

function identifyBy(name: Installation['name'], pattern: RegExp): RuntimeKind['identify'] {
  return (versionText, _run, path) => {
    const version = pattern.exec(versionText)?.[1];
    return version === undefined ? undefined : { name, version, path };
  };
}

async function openPages(
  installation: Installation,
  launch: (options: BrowserOptions) => Promise<Browser>,
  youngHeapBytes: number,
): Promise<Launch> {
  const { Browsers, PageWorker } = await import('./browser/launch.js');
  const browsers = new Browsers(installation, launch);
  return {
    youngHeapBytes,
    leastWarmUpNs: LEAST_WARM_UP_NS,
    sliceNs: SLICE_NS,
    start: (options) => new PageWorker(browsers, options),
    stop: () => browsers.stop(),
  };
}
