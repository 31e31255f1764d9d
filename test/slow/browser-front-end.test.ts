import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { costs } from '../support/against.js';
import { browserRig, CHROMIUM, fetched, fieldOf, metricsFile } from '../support/browsers.js';
import { benchFile, Rig } from '../support/rig.js';

/** A module of WebAssembly whose function `f` returns 42. */
const WASM = Buffer.from('0061736d010000000105016000017f03020100070501016600000a06010400412a0b', 'hex');
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="12" height="3"/>';

/** Each is an expression for the page, with the value that it must have. */
const EXPRESSIONS = {
  'export condition': ['dual', 'browser'],
  'browser field': ['legacy', 'browser'],
  'NODE_ENV in a package': ['typeof mode', 'string'],
  'no globals of Node': ['typeof process + typeof Buffer', 'undefinedundefined'],
  JSX: ['(<b>text</b>).outerHTML', '<b>text</b>'],
  CSS: ["styleOf('wide').width", '17px'],
  'CSS from @import': ["styleOf('wide').height", '4px'],
  'an asset in CSS': ["styleOf('wide').backgroundImage.slice(0, 19)", 'url("data:image/svg'],
  'a public file in CSS': ["styleOf('public').backgroundImage.replace(location.origin, '')", 'url("/logo.svg")'],
  'a CSS module': ['styleOf(classes.narrow).width', '3px'],
  'CSS ?inline': ["inline.includes('9px') && styleOf('unused').width !== '9px'", true],
  'an asset': ['widthOf(icon)', 12],
  'an asset by new URL': ["widthOf(new URL('./icon.svg', import.meta.url))", 12],
  '?url': ['(await fetch(textUrl)).text()', 'text'],
  '?raw': ['raw', 'text'],
  'a relative fetch': ["(await fetch('./a.txt')).text()", 'text'],
  'a public file': ["widthOf('/logo.svg')", 12],
  'a module worker': ["replyOf(new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' }))", 'browser'],
  'a classic worker': ["replyOf(new Worker('./classic.js'))", 'imported'],
  '?worker': ['replyOf(new Imported())', 'browser'],
  'imports in a worker': [
    "replyOf(new Worker('./outer.ts', { type: 'module' }))",
    "browser undefined export default 'lazy';",
  ],
  'imported WebAssembly': ['answerOf(wasm)', 42],
  'fetched WebAssembly': ["answerOf(new URL('./f.wasm', import.meta.url))", 42],
  'import()': ["(await import('./lazy')).default", 'lazy'],
  'shared memory': ['new SharedArrayBuffer(8).byteLength', 8],
};

const FRONT_END = {
  'package.json': { dependencies: { dual: '1', legacy: '1' } },
  'tsconfig.json': { compilerOptions: { jsx: 'react', jsxFactory: 'h' } },
  'node_modules/dual/package.json': {
    name: 'dual',
    type: 'module',
    exports: { node: './node.js', browser: './browser.js' },
  },
  'node_modules/dual/browser.js': "export default 'browser';",
  'node_modules/dual/node.js': "export default 'node';",
  'node_modules/legacy/package.json': {
    name: 'legacy',
    main: 'node.js',
    browser: { './node.js': './browser.js', fs: false },
  },
  'node_modules/legacy/browser.js': "require('fs'); exports.legacy = 'browser'; exports.mode = process.env.NODE_ENV;",
  'node_modules/legacy/node.js': "exports.legacy = 'node';",
  'public/logo.svg': SVG,
  'src/icon.svg': SVG,
  'src/a.css':
    "@import './b.css'; .wide { width: 17px; background: url(./icon.svg) } .public { background: url(/logo.svg) }",
  'src/b.css': '.wide { height: 4px }',
  'src/a.module.css': '.narrow { width: 3px }',
  'src/unused.css': '.unused { width: 9px }',
  'src/a.txt': 'text',
  'src/f.wasm': WASM,
  'src/lazy.ts': "export default 'lazy';",
  'src/worker.ts': "import dual from 'dual'; postMessage(dual as string);",
  'src/outer.ts': `import Inner from './worker?worker'; import raw from './lazy.ts?raw';
    new Inner().onmessage = ({ data }) => postMessage([data, typeof import.meta.env.UNSET, raw].join(' '));`,
  'src/classic.js': "importScripts('./imported.js'); postMessage(word);",
  'src/imported.js': "var word = 'imported';",
  'src/a.bench.tsx': benchFile(`
    import dual from 'dual';
    import { legacy, mode } from 'legacy';
    import './a.css';
    import classes from './a.module.css';
    import inline from './unused.css?inline';
    import icon from './icon.svg';
    import textUrl from './a.txt?url';
    import raw from './a.txt?raw';
    import wasm from './f.wasm?url';
    import Imported from './worker?worker';
    const h = (tag, _, textContent) => Object.assign(document.createElement(tag), { textContent });
    const styleOf = (className) => getComputedStyle(document.body.appendChild(Object.assign(h('p'), { className })));
    const widthOf = async (src) => { const image = Object.assign(new Image(), { src }); await image.decode(); return image.width; };
    const replyOf = (worker) => new Promise((done) => { worker.onmessage = ({ data }) => done(data); });
    const answerOf = async (url) => (await WebAssembly.instantiateStreaming(fetch(url))).instance.exports.f();
    bench('a', async () => {
      const values = {};
      ${Object.entries(EXPRESSIONS)
        .map(([name, [code]]) => `values['${name}'] = await (async () => ${code})().catch(String);`)
        .join('\n')}
      console.log('values', JSON.stringify(values));
    });`),
};

describe('front-end code in Chromium', CHROMIUM, () => {
  test('has its packages, styles, assets, workers and WebAssembly', async (t) => {
    const { text } = await browserRig(t, 'chromium', FRONT_END).expect(0, ['--test']);
    const expected = Object.entries(EXPRESSIONS).map(([name, [, value]]) => [name, value]);
    assert.deepEqual(JSON.parse(/values (\{.*?\})/.exec(text)[1]), Object.fromEntries(expected));
  });

  test('files for vitest and tinybench run', async (t) => {
    const rig = browserRig(t, 'chromium', {
      'a.bench.ts': `import { bench, describe, expect, vi } from 'vitest';
        describe('vitest', () => {
          bench('passes', () => { expect(vi.fn(() => [document.title, import.meta.env.SSR])()).toEqual(['bench', false]); });
          bench('fails', () => { expect(document.title).toBe('other'); });
        });`,
      'b.bench.ts': `import { Bench } from 'tinybench';
        const suite = new Bench().add('tiny', () => console.log('tiny in', document.title));
        await suite.run();
        console.table(suite.table());`,
    });
    const { of, text } = await rig.report(2, ['--test']);
    assert.deepEqual([of('passes').status, of('tiny').status], ['ok', 'ok']);
    assert.match(of('fails').error, /expected 'bench' to be 'other'.*\n.*a\.bench\.ts:4/s);
    assert.match(text, /tiny in bench/);
  });

  test('"browser" gives its files to a browser alone, and each runtime keeps its own baseline', async (t) => {
    const rig = new Rig(t, {
      '.benchrc.json': { browser: ['ui/*.bench.ts'] },
      'a.bench.ts': metricsFile({ node: 'process.pid && 1' }),
      'ui/a.bench.ts': metricsFile({ page: 'document.title && 2' }),
    });
    const onNode = await rig.report(0, ['--save-metrics']);
    assert.deepEqual(fieldOf(onNode, 'value'), { node: 1 });
    assert.match(onNode.notes.join(), /Not run: ui\/a\.bench\.ts, which "browser" in \.benchrc\.json keeps/);
    assert.deepEqual(fieldOf(await rig.report(0, ['--runtime=chromium', '--save-metrics']), 'value'), { page: 2 });
    assert.deepEqual(Object.keys(rig.metrics()), ['a.bench.ts > node']);
    assert.deepEqual(Object.keys(rig.metrics('bench-metrics.chromium.json')), ['ui/a.bench.ts > page']);
    assert.match((await rig.expect(2, ['page'])).text, /keeps for --runtime chromium/);
  });

  test('each side has its own fetched files, workers and bundle sizes, and shards ratchet them', async (t) => {
    const rig = browserRig(
      t,
      'chromium',
      {
        'a.bench.ts': metricsFile({ fetched: fetched('/n.txt') }),
        'public/n.txt': '50',
        'b.bench.ts': metricsFile({
          worker:
            "new Promise((done) => { new Worker('./worker.ts', { type: 'module' }).onmessage = (e) => done(e.data); })",
        }),
        'worker.ts': "import { cost } from './cost'; postMessage(cost);",
        'c.bench.ts':
          "import { bundleSize } from 'ratchet-bench'; bundleSize('size', { entry: './cost.ts', compression: 'none' });",
        'cost.ts': costs(123456),
      },
      { noisePercent: 1 },
    ).commit();
    const { size } = fieldOf(await rig.report(0, ['--save-metrics']), 'value');
    rig.commit().write({ 'public/n.txt': '5', 'cost.ts': costs(123) });

    const { of } = await rig.report(0, ['--against', 'HEAD']);
    const valuesOf = (name) => [of(name).baseline.value, of(name).value];
    assert.deepEqual(['fetched', 'worker', 'size'].flatMap(valuesOf), [50, 5, 123456, 123, size, size - 3]);

    await Promise.all([1, 2].map((shard) => rig.expect(0, [`--shard=${shard}/2`, `--format=json=${shard}.json`])));
    await rig.expect(0, ['merge', '1.json', '2.json', '--ratchet-metrics']);
    assert.deepEqual(
      Object.values(rig.metrics('bench-metrics.chromium.json')).map(({ value }) => value),
      [5, 123, size - 3],
    );
  });
});
