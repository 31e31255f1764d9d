import { readFileSync } from 'node:fs';
import { delimiter, dirname } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { here, OTHER } from './project.js';
import { benchSource, runOurs, TIMERS, timeInVitestBrowser } from './tools.js';

// A gate saves a baseline and returns a function that judges other modules against it: a verdict and a time for each.

const ours =
  ({ bin, args = [], runtime, isPinned = true } = {}) =>
  (project, baseline, tolerancePercent) => {
    // With no taskset to be found, as on macOS.
    const options = { bin, env: isPinned ? {} : { PATH: project.root } };
    project.write({ '.benchrc.json': JSON.stringify({ noisePercent: tolerancePercent, runtime }) });
    runOurs(project, baseline, ['--save-metrics'], options);
    return (modules) => {
      const { wallMs, benchmarks } = runOurs(project, modules, args, options);
      const totalMs = benchmarks.reduce((sum, { durationMs }) => sum + durationMs, 0);
      // What lies outside the benchmarks is shared out evenly, and what overlaps in proportion.
      const shareOf = (ms) =>
        wallMs >= totalMs ? ms + (wallMs - totalMs) / benchmarks.length : (ms * wallMs) / totalMs;
      return benchmarks.map(({ verdict, evidence, durationMs, changePercent, pairs, id }) => {
        if (evidence !== 'paired') throw new Error(`${id} was not measured in pairs`);
        return { verdict, changePercent, pairs, timeMs: shareOf(durationMs) };
      });
    };
  };

const savedMedians =
  (timer) =>
  (project, baseline, tolerancePercent = 5) => {
    const savedNs = timer(project, baseline).valuesNs;
    return (modules) => {
      const { wallMs, valuesNs } = timer(project, modules);
      return valuesNs.map((valueNs, index) => {
        const changePercent = 100 * (valueNs / savedNs[index] - 1);
        const verdict =
          Math.abs(changePercent) <= tolerancePercent ? 'noise' : changePercent > 0 ? 'regressed' : 'improved';
        return { verdict, changePercent, timeMs: wallMs / valuesNs.length };
      });
    };
  };

function labs(project, baseline) {
  const executable = here('node_modules/node/bin/node');
  const { bin } = JSON.parse(readFileSync(here('node_modules/@pmndrs/labs/package.json'), 'utf8'));
  const env = { PATH: dirname(executable) + delimiter + process.env.PATH };
  const cli = (...args) => project.node([here(`node_modules/@pmndrs/labs/${bin.labs}`), ...args], { executable, env });
  const measure = (modules, ...args) => {
    const source = benchSource(project, modules, (name, run) => `bench(${name}, function* () { yield ${run}; })`);
    project.write({
      'labs.config.ts': "import { defineConfig } from '@pmndrs/labs';\nexport default defineConfig({ benchDir: '.' });",
      'all.bench.ts': `import { bench } from '@pmndrs/labs';\n${source}`,
    });
    return cli(...args, '--force');
  };
  measure(baseline, '-n', 'base', '--baseline');
  return (modules) => {
    const names = Object.keys(modules);
    const { wallMs } = measure(modules, '-n', 'candidate');
    const lines = stripVTControlCharacters(cli('compare', 'candidate').stdout)
      .split('\n')
      .map((line) => line.trim());
    return names.map((name) => {
      const mark = lines.find((line) => line.slice(2).startsWith(`${name}  `))?.[0];
      // It gives no verdict where it finds the machine or the samples too unsteady.
      return {
        verdict: { '▼': 'regressed', '▲': 'improved', '■': 'noise' }[mark] ?? 'inconclusive',
        timeMs: wallMs / names.length,
      };
    });
  };
}

export const GATES = {
  'ratchet-bench': ours(),
  ...(OTHER && { other: ours({ bin: OTHER }) }),
  jobs: ours({ args: ['--jobs', '2'] }),
  unpinned: ours({ isPinned: false }),
  bun: ours({ runtime: 'bun' }),
  deno: ours({ runtime: 'deno' }),
  mitata: savedMedians(TIMERS.mitata),
  tinybench: savedMedians(TIMERS.tinybench),
  vitest: savedMedians(TIMERS.vitest),
  labs,
};

export const PAGE_GATES = {
  chromium: ours({ runtime: 'chromium' }),
  firefox: ours({ runtime: 'firefox' }),
  'vitest-chromium': savedMedians(timeInVitestBrowser),
};
