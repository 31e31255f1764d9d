// Time and memory of a whole run that saves its metrics, for a usual suite and for one of ten times the size.
import { newProject, printTable } from './project.js';
import { spyOnOurs } from './tools.js';

const PER_FILE = 10;

function suiteOf(files) {
  const source = (file) => `
    import { bench } from 'ratchet-bench';
    import { hash } from './hash.js';
    bench('hash ${file}', { args: Array.from({ length: ${PER_FILE} }, (_, index) => 100 + index) }, hash);`;
  return newProject().write({
    'hash.js':
      'export function hash(steps) { let h = 1; while (steps--) h = Math.imul(h, 0x9e3779b1) ^ steps; return h; }',
    ...Object.fromEntries(Array.from({ length: files }, (_, file) => [`file${file}.bench.ts`, source(file)])),
  });
}

const megabytes = (kb) => (kb ? `${Math.round((kb * 1024) / 1e6)} MB` : 'unknown');
printTable(
  ['files', 'benchmarks', 'wall time', 'per benchmark', 'peak of the runner', 'peak of esbuild'],
  [20, 200].map((files) => {
    const { wallMs, benchmarks, runnerPeakKb, esbuildPeakKb } = spyOnOurs(suiteOf(files), ['--save-metrics']);
    return [
      files,
      benchmarks.length,
      `${(wallMs / 1000).toFixed(0)} s`,
      `${(wallMs / 1000 / benchmarks.length).toFixed(2)} s`,
      megabytes(runnerPeakKb),
      megabytes(esbuildPeakKb),
    ];
  }),
);
