// Time and memory of large suites: listing and testing them, and a whole run that saves its metrics.
// `node scale.js list` takes only the rows with that word.
import { newProject, printTable } from './project.js';
import { spyOnOurs } from './tools.js';

/** Files that can reach a file or a port take their turns one at a time. */
const USES_FILES = "import { existsSync } from 'node:fs'; existsSync('input');";
const ROWS = [
  { flag: '--list', files: 300, perFile: 4 },
  { flag: '--list', files: 300, perFile: 4, lead: USES_FILES },
  { flag: '--list', files: 500, perFile: 4 },
  { flag: '--test', files: 300, perFile: 4 },
  { flag: '--test', files: 300, perFile: 4, lead: USES_FILES },
  { flag: '--save-metrics', files: 20, perFile: 10 },
  { flag: '--save-metrics', files: 200, perFile: 10 },
];

function suiteOf({ files, perFile, lead = '' }) {
  const source = (file) => `${lead}
    import { bench } from 'ratchet-bench';
    import { hash } from './hash.js';
    bench('hash ${file}', { args: Array.from({ length: ${perFile} }, (_, index) => 100 + index) }, hash);`;
  return newProject().write({
    'hash.js':
      'export function hash(steps) { let h = 1; while (steps--) h = Math.imul(h, 0x9e3779b1) ^ steps; return h; }',
    ...Object.fromEntries(Array.from({ length: files }, (_, file) => [`file${file}.bench.ts`, source(file)])),
  });
}

const megabytes = (kb) => (kb ? `${Math.round((kb * 1024) / 1e6)} MB` : 'unknown');
printTable(
  ['command', 'files', 'benchmarks', 'wall time', 'per benchmark', 'peak of the runner', 'peak of esbuild'],
  ROWS.filter(({ flag }) => flag.includes(process.argv[2] ?? '')).map((row) => {
    const { wallMs, benchmarks, runnerPeakKb, esbuildPeakKb } = spyOnOurs(suiteOf(row), [row.flag]);
    return [
      row.flag,
      row.lead ? `${row.files}, using node:fs` : row.files,
      benchmarks.length,
      `${(wallMs / 1000).toFixed(1)} s`,
      `${(wallMs / benchmarks.length).toFixed(0)} ms`,
      megabytes(runnerPeakKb),
      megabytes(esbuildPeakKb),
    ];
  }),
);
