import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BENCH, headlessShell, here, OTHER } from './project.js';

/**
 * Writes each module, and returns for each the source that imports it and registers its `run`. `register` is given the
 * quoted name and the function.
 */
function benchParts(project, modules, register) {
  const entries = Object.entries(modules);
  project.write(Object.fromEntries(entries.map(([, source], index) => [`workload${index}.js`, source])));
  return entries.map(
    ([name], index) =>
      `import { run as run${index} } from './workload${index}.js';\n${register(JSON.stringify(name), `run${index}`)};\n`,
  );
}

export const benchSource = (project, modules, register) => benchParts(project, modules, register).join('');

const call = (name, run) => `bench(${name}, ${run})`;
const readJson = (project, file) => JSON.parse(readFileSync(join(project.root, file), 'utf8'));

/** Modules that import a library get a bench file each, so that no process loads them all. */
function writeOurs(project, modules) {
  const head = "import { bench } from 'ratchet-bench';\n";
  const parts = benchParts(project, modules, call);
  const apart = Object.values(modules).some((source) => source.startsWith('import'));
  if (!apart) project.write({ 'all.bench.js': head + parts.join('') });
  else project.write(Object.fromEntries(parts.map((part, index) => [`${index}.bench.js`, head + part])));
}

/** `bin` is this build's command, or another's. */
export function runOurs(project, modules, args = [], { env, bin = BENCH } = {}) {
  writeOurs(project, modules);
  const { stdout, wallMs } = project.node([bin, '--format', 'json', ...args], { env });
  return { wallMs, benchmarks: JSON.parse(stdout).benchmarks };
}

/** Runs the project's bench files as they are, and adds what spy.js saw. */
export function spyOnOurs(project, args = []) {
  const env = { SPY_FILE: join(project.root, 'spy.json') };
  const spy = new URL('spy.js', import.meta.url).href;
  const { stdout, wallMs } = project.node(['--import', spy, BENCH, '--format', 'json', ...args], { env });
  return { wallMs, benchmarks: JSON.parse(stdout).benchmarks, ...readJson(project, 'spy.json') };
}

const ours = (bin) => (project, modules) => {
  const { wallMs, benchmarks } = runOurs(project, modules, [], { bin });
  const warnings = benchmarks.map(({ warnings = [] }) => warnings.map(({ code }) => code));
  return { wallMs, valuesNs: benchmarks.map(({ value }) => value), warnings };
};

function timeInVitest(project, modules, statistic = 'median') {
  project.write({ 'all.bench.js': `import { bench } from 'vitest';\n${benchSource(project, modules, call)}` });
  const { wallMs } = project.node([
    here('node_modules/vitest/vitest.mjs'),
    'bench',
    '--run',
    '--outputJson',
    'out.json',
  ]);
  const { benchmarks } = readJson(project, 'out.json').files[0].groups[0];
  const valueNsOf = (name) => benchmarks.find((one) => one.name === name)[statistic] * 1e6;
  return { wallMs, valuesNs: Object.keys(modules).map(valueNsOf) };
}

/** In the same browser as ours. A page's clock has steps as long as these calls, so the mean is its best figure. */
export function timeInVitestBrowser(project, modules) {
  const executablePath = headlessShell();
  project.write({
    'vitest.config.js': `import { playwright } from '@vitest/browser-playwright';
      const provider = playwright({ launchOptions: ${JSON.stringify({ executablePath })} });
      export default { test: { browser: { enabled: true, headless: true, provider, instances: [{ browser: 'chromium' }] } } };`,
  });
  return timeInVitest(project, modules, 'mean');
}

/** Each runs the modules at its default settings, and gives the wall time and each benchmark's headline nanoseconds. */
export const TIMERS = {
  'ratchet-bench': ours(BENCH),
  ...(OTHER && { other: ours(OTHER) }),
  mitata(project, modules) {
    project.write({
      'mitata.js': `import { writeFileSync } from 'node:fs';
        import { bench, run } from 'mitata';
        ${benchSource(project, modules, call)}
        const { benchmarks } = await run({ format: 'quiet' });
        writeFileSync('out.json', JSON.stringify(benchmarks.map(({ runs }) => runs[0].stats.p50)));`,
    });
    return { wallMs: project.node(['mitata.js']).wallMs, valuesNs: readJson(project, 'out.json') };
  },
  tinybench(project, modules) {
    project.write({
      'tinybench.js': `import { writeFileSync } from 'node:fs';
        import { Bench } from 'tinybench';
        const suite = new Bench();
        ${benchSource(project, modules, (name, run) => `suite.add(${name}, ${run})`)}
        const tasks = await suite.run();
        writeFileSync('out.json', JSON.stringify(tasks.map(({ result }) => result.latency.p50 * 1e6)));`,
    });
    return { wallMs: project.node(['tinybench.js']).wallMs, valuesNs: readJson(project, 'out.json') };
  },
  vitest: timeInVitest,
};
