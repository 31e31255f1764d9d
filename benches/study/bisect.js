// How often --bisect names the one commit of 64 that made a workload 15% slower. node bisect.js [runs]
import { execFileSync } from 'node:child_process';
import { BENCH, median, newProject, printTable } from './project.js';
import { moduleOf, QUICK_WORKLOADS, UNITS } from './workloads.js';

const COMMITS = 64;
const SLOWER_UNITS = 1.15 * UNITS.same;
const runs = Number(process.argv[2] ?? 20);

/** Each commit is another bundle. Returns the hash of the slow one. */
function makeHistory(project, workload, slowAt) {
  const identity = ['-c', 'user.name=Study', '-c', 'user.email=study@example.com', '-c', 'commit.gpgsign=false'];
  const git = (...args) => execFileSync('git', [...identity, ...args], { cwd: project.root, encoding: 'utf8' }).trim();
  git('init', '-q');
  project.write({
    'one.bench.js': "import { bench } from 'ratchet-bench'; import { run } from './lib.js'; bench('one', run);",
  });
  for (let place = 0; place <= COMMITS; place++) {
    project.write({ 'lib.js': moduleOf(workload, place < slowAt ? UNITS.same : SLOWER_UNITS, place) });
    git('add', '-A');
    git('commit', '-qm', `Commit ${place}`);
  }
  return git('rev-parse', `HEAD~${COMMITS - slowAt}`);
}

const workloads = Object.entries(QUICK_WORKLOADS);
const trials = Array.from({ length: runs }, (_, run) => {
  const [name, workload] = workloads[run % workloads.length];
  const project = newProject();
  const slow = makeHistory(project, workload, 1 + ((run * 27) % COMMITS));
  const { stdout, wallMs } = project.node([BENCH, '--bisect', `HEAD~${COMMITS}`, '--format', 'json']);
  const { commit, steps, spread } = JSON.parse(stdout).bisect;
  console.error(name, commit === slow ? 'named' : `missed (${commit})`, `${Math.round(wallMs / 1000)} s`);
  return { isRight: commit === slow, steps, spread, seconds: wallMs / 1000 };
});

const seconds = trials.map((trial) => trial.seconds);
const share = (holds) => `${trials.filter(holds).length}/${runs}`;
printTable(
  ['named', 'called spread', 'median comparisons', 'median time', 'longest'],
  [
    [
      share(({ isRight }) => isRight),
      share(({ spread }) => spread),
      median(trials.map(({ steps }) => steps)),
      `${median(seconds).toFixed(0)} s`,
      `${Math.max(...seconds).toFixed(0)} s`,
    ],
  ],
);
