// Runs the tests under these files and folders: node scripts/test.js test/baseline src/stats
// test/slow/ runs only where it is named.
//
// The files of one subject share a process, because starting tsx and the command takes longer than most tests. So a
// test must put back any global that it changes, and hooks belong inside a `describe`.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, normalize, sep } from 'node:path';
import { pathToFileURL } from 'node:url';

const SLOW = join('test', 'slow');
/** These start first, in this order, so that no long subject is left to run alone at the end. */
const LONGEST = [
  ...['baseline', 'measuring', 'loading', '', 'compat'].map((name) => join('test', name)),
  ...['instructions', 'footprints', 'runtimes', 'reach', 'install'].map((name) => join(SLOW, `${name}.test.ts`)),
];

function testsUnder(path) {
  if (!statSync(path).isDirectory()) return [normalize(path)];
  const files = readdirSync(path, { recursive: true }).map((name) => join(path, name));
  const wantsSlow = normalize(path).startsWith(SLOW);
  return files.filter((file) => file.endsWith('.test.ts') && file.startsWith(SLOW + sep) === wantsSlow).sort();
}

function subjectOf(file) {
  if (file.startsWith(`src${sep}`)) return 'src';
  return file.startsWith(SLOW + sep) ? file : dirname(file);
}

const subjects = new Map();
for (const file of process.argv.slice(2).flatMap(testsUnder)) {
  subjects.set(subjectOf(file), [...(subjects.get(subjectOf(file)) ?? []), file]);
}

const folder = mkdtempSync(join(tmpdir(), 'bench-tests-'));
const entries = [...subjects].map(([subject, files]) => {
  // Node starts the files in the order of their names.
  const rank = LONGEST.includes(subject) ? LONGEST.indexOf(subject) : LONGEST.length;
  const entry = join(folder, `${String(rank).padStart(2, '0')}-${subject.replaceAll(sep, '-')}.mjs`);
  writeFileSync(entry, files.map((file) => `import ${JSON.stringify(pathToFileURL(file))};\n`).join(''));
  return entry;
});
const flags = ['--import', 'tsx', '--test', '--test-concurrency=3', '--test-reporter=spec'];
// Node reads these certificates at every start, and no quick test opens a TLS connection.
const needsNetwork = [...subjects.keys()].some((subject) => subject.startsWith(SLOW));
const env = needsNetwork ? process.env : { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
const { status } = spawnSync(process.execPath, [...flags, ...entries], { stdio: 'inherit', env });
rmSync(folder, { recursive: true });
process.exitCode = status ?? 1;
