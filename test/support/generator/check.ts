// Makes the project of a case, and holds the gate to its two promises there.
import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import type { TestContext } from 'node:test';
import { missesComparison, type Report } from '../../../src/core/report.js';
import type { Result } from '../../../src/core/result.js';
import { benchFile, PLAIN_ENV, WORK } from '../rig.js';
import { FakeRig } from '../warm-rig.js';
import { BASE_TAG, type Case, FIXTURE } from './cases.js';
import { filesOf, installCommandOf, type Part } from './parts.js';

const LOW_COST = 10_000;
/** The counted clock also counts a few steps of Node's own. */
const COUNT_TOLERANCE = 0.02;

type Stage = 'first' | 'edited' | 'raised';

interface Project {
  files: Record<string, string>;
  env: Record<string, string>;
  install: string;
  buildByHand?: string;
}

function benchFileOf({ kind, moment, edit }: Case, reaching: string): string {
  const size = `import { readFileSync } from 'node:fs';
    const size = Number(readFileSync(new URL('./${FIXTURE.name}', import.meta.url), 'utf8'));`;
  const declaration = kind(edit.usesFixture ? `size * ${moment.inCall}` : moment.inCall);
  return benchFile([reaching, WORK, edit.usesFixture ? size : '', moment.atLoad, declaration].join('\n'));
}

/** Both sides then run the same code of today's, which the harmless edit may even change. */
function cannotBeCompared({ place, reach, baseline, edit }: Case): boolean {
  return !!((place.isIgnored && !baseline.isSaved) || (reach.isAbsolute && edit.addsComment));
}

function projectOf(given: Case, stage: Stage, root: string): Project {
  const { place, reach, syntax, edit, factor } = given;
  const benchPath = given.benchFile.path;
  const [isEdited, isRaised] = [stage !== 'first', stage === 'raised'];
  const high = LOW_COST * factor;
  const placed = place.partOf({ ...syntax, low: LOW_COST, high, isRaised, cost: isRaised ? high : LOW_COST });
  const { entry = `src/index.${syntax.ext}`, source = entry, buildByHand } = placed;
  const reached = reach.partOf({ root, benchPath, entry, holder: place.holder?.(syntax.ext) });

  const parts: Part[] = [
    { packages: { 'ratchet-bench': { version: '1.0.0' } }, files: { [benchPath]: benchFileOf(given, reached.code) } },
    placed,
    reached,
    edit.partOf?.(isEdited, benchPath) ?? {},
  ];
  // A gate that compares nothing does not pass.
  if (cannotBeCompared(given)) parts.push({ files: { 'plain.bench.ts': benchFile("metric('plain', () => 1);") } });
  const files = filesOf(parts);
  if (edit.addsComment && isEdited) files[source] += '// A comment.\n';
  return { files, buildByHand, env: { PWD: root, ...reached.env }, install: installCommandOf(parts) };
}

/** What a gate said, and its result for the benchmark "cost" if it came as far as a report. */
interface Answer {
  code: number;
  result?: Result;
  text: string;
}

/** The working folder of a case, which goes through the stages in order. */
class Workplace {
  readonly rig: FakeRig;
  readonly #case: Case;
  #project: Project = { files: {}, env: {}, install: '' };

  constructor(t: TestContext, given: Case) {
    this.rig = new FakeRig(t);
    this.#case = given;
    this.rig.git('init', '-q', '-b', 'main');
  }

  /** Writes only what differs, so that the other files keep their times, and installs as a user would. */
  moveTo(stage: Stage): void {
    const before = this.#project.files;
    this.#project = projectOf(this.#case, stage, this.rig.root);
    const { files, install } = this.#project;
    for (const path of Object.keys(before)) if (!(path in files)) this.rig.remove(path);
    const changed = Object.entries(files).filter(([path, text]) => before[path] !== text);
    this.rig.write(Object.fromEntries(changed));
    if (changed.some(([path]) => /^(registry|packages|\.?patches)\//.test(path))) this.#shell(install);
    if (stage !== 'raised') this.build();
    if (stage === 'first' || this.#case.baseline.commits) this.rig.commit();
  }

  build(): void {
    if (this.#project.buildByHand) this.#shell(this.#project.buildByHand);
  }

  async run(args: string[]): Promise<Answer> {
    const { code, stdout, stderr } = await this.rig.run([...args, '--format=json'], { env: this.#project.env });
    const report: Report | undefined = stdout ? JSON.parse(stdout) : undefined;
    const result = report?.benchmarks.find(({ name }) => name === 'cost');
    const { verdict, evidence, reason, changePercent } = result ?? {};
    const found = JSON.stringify({ verdict, evidence, reason, changePercent });
    return { code, result, text: `bench ${args.join(' ')}: exit ${code}, ${found}\n${stderr}` };
  }

  #shell(command: string): void {
    execSync(command, { cwd: this.rig.root, env: PLAIN_ENV, stdio: 'pipe' });
  }
}

/** A case whose cost does not rise would blame the gate for a fault of these tables. */
async function assertCostRose(workplace: Workplace, { factor, edit }: Case, gate: Answer): Promise<void> {
  const expected = LOW_COST * factor * (edit.usesFixture ? FIXTURE.heavier : 1);
  const shows = ({ result }: Answer) => Math.abs((result?.value ?? 0) / expected - 1) < COUNT_TOLERANCE;
  if (shows(gate)) return;
  workplace.build();
  const plain = await workplace.run(['--no-baseline']);
  assert.ok(shows(plain), `Bad case: a plain run gives ${plain.result?.value}, not ${expected}.\n${plain.text}`);
}

/** A harmless edit must pass. A higher cost must fail, or be reported as not compared, and is never recorded. */
export async function checkCase(t: TestContext, given: Case): Promise<void> {
  const { baseline, selection } = given;
  const workplace = new Workplace(t, given);
  const { rig } = workplace;
  workplace.moveTo('first');
  rig.git('tag', BASE_TAG);
  if (baseline.isSaved) {
    const saving = await workplace.run(['--save-metrics']);
    assert.equal(saving.code, 0, `Cannot save: ${saving.text}`);
  }

  workplace.moveTo('edited');
  const harmless = await workplace.run([...baseline.args, ...selection]);
  workplace.moveTo('raised');
  const slower = await workplace.run([...baseline.args, ...selection]);
  await assertCostRose(workplace, given, slower);

  const { code, result } = slower;
  const isCaught = result && ((code === 1 && result.verdict === 'regressed') || missesComparison(result));
  const savedCost = baseline.isSaved ? rig.metrics()[`${given.benchFile.path} > cost`]?.value : LOW_COST;
  const faults = [
    harmless.code !== 0 && `False alarm: ${harmless.text}`,
    !isCaught && `${code === 0 ? 'Silent pass' : 'No verdict'}: ${slower.text}`,
    !(savedCost < LOW_COST * (1 + COUNT_TOLERANCE)) && `Lost baseline: the saved cost is now ${savedCost}.`,
  ].filter(Boolean);
  if (faults.length > 0) assert.fail(faults.join('\n'));
}
