// Builds dist/. Start-up time is the reason to bundle: a worker is started several times per benchmark.
import { execFileSync } from 'node:child_process';
import { appendFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const shared = { bundle: true, logLevel: 'error', outdir: 'dist' };
const forNode = { ...shared, platform: 'node', target: 'node20', packages: 'external' };

const PAGE = 'src/runtimes/browser/page';
/** A page runs the code of worker/ too. It needs two of Node's modules, and takes no path that leads to the others. */
const withoutNode = {
  name: 'without Node',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:/ }, ({ path }) => ({ path, namespace: 'node' }));
    onLoad({ filter: /./, namespace: 'node' }, ({ path }) => ({
      contents: `module.exports = ${STAND_INS[path] ?? '{}'};`,
      resolveDir: PAGE,
    }));
  },
};
const STAND_INS = {
  'node:util': "require('./util.ts')",
  'node:fs': "require('./fs.ts').default",
  'node:module': '{ syncBuiltinESMExports() {} }',
};

rmSync('dist/chunks', { recursive: true, force: true });
const [page] = await Promise.all([
  // The HTML report carries its plotting library, so users install none of it.
  build({
    ...shared,
    entryPoints: ['src/report/html/main.ts', 'src/report/html/page.css'],
    entryNames: 'page',
    minify: true,
    metafile: true,
  }),
  build({ ...shared, entryPoints: ['src/report/html/trend-page.css'], minify: true }),
  build({
    ...forNode,
    entryPoints: { cli: 'src/cli/main.ts', runner: 'src/runner.ts' },
    format: 'esm',
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
  }),
  build({
    ...forNode,
    entryPoints: { index: 'src/index.ts', vitest: 'src/adapters/vitest/config-process/main.ts' },
    format: 'esm',
  }),
  build({
    ...shared,
    entryPoints: { browser: `${PAGE}/entry.ts` },
    format: 'esm',
    packages: 'external',
    inject: [`${PAGE}/globals.ts`],
    plugins: [withoutNode],
  }),
  build({
    ...forNode,
    entryPoints: {
      child: 'src/runtimes/process/entry.ts',
      reaper: 'src/project/system/reaper-entry.ts',
      trace: 'src/runtimes/process/trace-entry.ts',
    },
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
  }),
]);

writeFileSync('dist/help.txt', execFileSync(process.execPath, ['bin/bench.js', '-h']));

// The licences of what is bundled travel with it.
const inputs = Object.keys(page.metafile.outputs['dist/page.js'].inputs);
const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
const licences = [...folders].map((folder) => {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${folder.replace(/.*node_modules\//, '')}\n${readFileSync(`${folder}/${file}`, 'utf8')}`;
});
appendFileSync('dist/page.js', `/*\n${licences.join('\n').replaceAll('*/', '* /')}*/\n`);
