import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { Snapshots } from '../../src/baseline/store/snapshots.js';
import { fakeRun } from './fake-run.js';
import { benchFile } from './rig.js';
import { FakeRig } from './warm-rig.js';

const FUNCTIONS = ['alpha', 'beta', 'gamma'];

/** Three benchmarks of one function each, and beside them what their baseline must be no slower than. */
class Project {
  benches = FUNCTIONS.map((call, index) => ({
    call,
    name: call,
    file: index < 2 ? 'one' : 'two',
    module: 'lib',
    costNs: 1e6,
    loops: 16,
  }));
  #names = 0;

  constructor(rig) {
    this.rig = rig;
  }

  newName() {
    return `n${++this.#names}x`;
  }

  idOf = ({ file, name }) => `${file}.bench.ts > ${name}`;

  write() {
    for (const name of readdirSync(this.rig.root)) if (name.endsWith('.ts')) this.rig.remove(name);
    const files = { 'anchor.bench.ts': benchFile("bench('anchor', () => 1e6);") };
    for (const { call, name, file, module, costNs, loops } of this.benches) {
      files[`${module}.ts`] = `${files[`${module}.ts`] ?? ''}export const ${call} = () => ${costNs};\n`;
      files[`${file}.bench.ts`] ??= benchFile('');
      files[`${file}.bench.ts`] +=
        `import { ${call} } from './${module}'; bench('${name}', () => ${loops} * ${call}());\n`;
    }
    this.rig.write(files);
  }

  /** What the stored snapshot says of a benchmark, under whichever id it has there. */
  stored({ call, ids }) {
    const id = ids.findLast((id) => id in this.rig.metrics());
    const { tree } = new Snapshots(this.rig.path('bench-metrics.json'), '').read(this.rig.metrics()[id].snapshot);
    const text = Object.values(tree.manifest.files).map(tree.textOf).join('\n');
    const [, name, loops] = new RegExp(`bench\\('(\\w+)', \\(\\) => ([\\d.]+) \\* ${call}`).exec(text);
    return { name, loops: Number(loops), costNs: Number(new RegExp(`${call} = \\(\\) => ([\\d.]+)`).exec(text)[1]) };
  }

  async save(benches, filters) {
    this.write();
    assert.equal((await fakeRun(this.rig, { save: true, filters })).outcome, 'passed');
    for (const bench of benches) bench.ids = [this.idOf(bench)];
  }

  async ratchet(benches, how) {
    this.write();
    const before = this.benches.map((bench) => this.stored(bench));
    const report = await how();
    let slower = false;
    for (const [index, bench] of this.benches.entries()) {
      const old = before[index];
      const result = report.benchmarks.find(({ id }) => id === this.idOf(bench));
      bench.ids.push(this.idOf(bench));
      // A new name and a new body at once leave nothing to match.
      if (old.name !== bench.name && old.loops !== bench.loops) {
        if (result) assert.equal(result.verdict, 'added');
        continue;
      }
      assert.ok(this.stored(bench).costNs <= old.costNs, `${bench.call} got a slower baseline`);
      if (!benches.includes(bench) || bench.costNs <= old.costNs) continue;
      slower = true;
      // Only where the function has left its module can a lighter workload keep a slowdown from failing.
      const isExcused = bench.loops < old.loops && result.notes.join().includes('cannot be run on the old code');
      assert.ok(result.verdict === 'regressed' || isExcused, JSON.stringify(result));
    }
    // A filter can leave only a benchmark whose code has moved and got faster, which does not count as compared.
    const comparedNothing = report.benchmarks.every(({ notCompared }) => /could hide slower code/.test(notCompared));
    if (!slower) assert.equal(report.outcome, comparedNothing ? 'failed' : 'passed', JSON.stringify(report.benchmarks));
  }
}

async function inShards(rig) {
  for (const index of [1, 2]) rig.write({ [`../${index}.json`]: await fakeRun(rig, { shard: { index, count: 2 } }) });
  return JSON.parse((await rig.run(['merge', '../1.json', '../2.json', '--ratchet-metrics', '--format=json'])).stdout);
}

const STEPS = {
  'slow down': (_, bench) => (bench.costNs *= 2),
  'speed up': (_, bench) => (bench.costNs /= 2),
  lighten: (_, bench) => (bench.loops /= 4),
  rename: (project, bench) => (bench.name = project.newName()),
  'split the file': (project, bench) => (bench.file = project.newName()),
  'move the code': (project, bench) => (bench.module = project.newName()),
  'move the file'(project, { file }) {
    const name = project.newName();
    for (const bench of project.benches) if (bench.file === file) bench.file = name;
  },
  save: (project) => project.save(project.benches, []),
  'save one': (project, bench) => project.save([bench], [project.idOf(bench)]),
  ratchet: (project) => project.ratchet(project.benches, () => fakeRun(project.rig, { ratchet: true })),
  'ratchet one': (project, bench) =>
    project.ratchet([bench], () => fakeRun(project.rig, { ratchet: true, filters: [project.idOf(bench)] })),
  'ratchet in shards': (project) => project.ratchet(project.benches, () => inShards(project.rig)),
};

/** Tries this many random sequences of edits, which are the same in every run. */
export async function checkEditSequences(t, numRuns) {
  const step = fc.tuple(fc.constantFrom(...Object.keys(STEPS)), fc.nat(FUNCTIONS.length - 1));
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 10 }), async (steps) => {
      const project = new Project(new FakeRig(t));
      for (const [name, index] of [['save', 0], ...steps, ['ratchet', 0]])
        await STEPS[name](project, project.benches[index]);
    }),
    { seed: 1, numRuns },
  );
}
