import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const REPOSITORY = fileURLToPath(new URL('../../', import.meta.url));
export const BENCH = join(REPOSITORY, 'bin/bench.js');

const LONGEST_WAIT_MS = 120_000;

const OURS = /^(CI|GITHUB_.*|FORCE_COLOR|NO_COLOR|NODE_TEST_CONTEXT|NODE_EXTRA_CA_CERTS|npm_.*)$/;
/** The environment of a user's shell: nothing of the CI system or the test runner that we may be under. */
export const PLAIN_ENV = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OURS.test(name)));

/** The source of a bench file that has the API in scope. */
export function benchFile(body) {
  return `import { bench, blackBox, group, metric } from 'ratchet-bench'; ${body}`;
}

/** The source of `work(steps)`, which takes about a nanosecond a step and cannot be optimised away. */
export const WORK =
  'const work = (steps) => { let h = 1; for (let i = 0; i < steps; i++) h = Math.imul(h, 31) ^ i; return h; };';

/** Prose is wrapped, so a test that looks for a phrase reads this, in which all white space is one space. */
export function textOf({ stdout, stderr }) {
  return `${stdout} ${stderr}`.replace(/\s+/g, ' ');
}

/** A project in a temporary folder, on which the real command is run. */
export class Rig {
  root: string;

  constructor(t, files = {}, name = 'project') {
    const folder = realpathSync(mkdtempSync(join(tmpdir(), 'bench-test-')));
    t.after(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
    this.root = join(folder, name);
    this.write({ 'package.json': '{}', ...files });
  }

  /** A copy of a folder of fixtures/. */
  static from(t, fixture) {
    const rig = new this(t);
    cpSync(join(REPOSITORY, 'fixtures', fixture), rig.root, { recursive: true });
    return rig;
  }

  path(file) {
    return join(this.root, file);
  }

  /** A value that is neither text nor bytes is written as JSON. */
  write(files) {
    for (const [file, contents] of Object.entries(files)) {
      mkdirSync(dirname(this.path(file)), { recursive: true });
      writeFileSync(
        this.path(file),
        typeof contents === 'string' || Buffer.isBuffer(contents) ? contents : JSON.stringify(contents),
      );
    }
    return this;
  }

  link(file, target) {
    mkdirSync(dirname(this.path(file)), { recursive: true });
    symlinkSync(resolve(this.root, target), this.path(file), 'junction');
    return this;
  }

  read(file) {
    return readFileSync(this.path(file), 'utf8');
  }

  has(file) {
    return existsSync(this.path(file));
  }

  remove(file) {
    rmSync(this.path(file), { recursive: true });
  }

  metrics(file = 'bench-metrics.json') {
    return JSON.parse(this.read(file)).metrics;
  }

  snapshots() {
    return readdirSync(this.path('bench-metrics.snapshots')).filter((name) => name.endsWith('.txt'));
  }

  git(...args) {
    const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
    return execFileSync('git', [...identity, ...args], {
      cwd: this.root,
      encoding: 'utf8',
      stdio: 'pipe',
      env: PLAIN_ENV,
    });
  }

  commit() {
    if (!this.has('.git')) this.git('init', '-q', '-b', 'main');
    this.git('add', '-A');
    this.git('commit', '-qm', 'A commit', '--allow-empty');
    return this;
  }

  /** Starts the command. `until` resolves once its output matches. */
  start(args = [], { env = {}, cwd = '', nodeArgs = [], starter = [process.execPath] } = {}) {
    const child = spawn(starter[0], [...starter.slice(1), ...nodeArgs, BENCH, ...args], {
      cwd: this.path(cwd),
      env: { ...PLAIN_ENV, ...env },
    });
    const output = { stdout: '', stderr: '' };
    let notify = () => {};
    for (const stream of ['stdout', 'stderr']) {
      child[stream].setEncoding('utf8').on('data', (text) => {
        output[stream] += text;
        notify();
      });
    }
    const text = () => textOf(output);
    const done = new Promise((resolve) =>
      child.on('close', (code, signal) => resolve({ code, signal, ...output, text: text() })),
    );
    const until = (pattern) =>
      new Promise((resolve, reject) => {
        notify = () => pattern.test(text()) && resolve(text());
        notify();
        done.then(() => reject(new Error(`Ended without printing ${pattern}: ${text()}`)));
        // A watch never ends by itself, and would hold up the whole suite.
        setTimeout(() => reject(new Error(`Has not printed ${pattern}: ${text()}`)), LONGEST_WAIT_MS).unref();
      });
    return { child, done, until };
  }

  run(args = [], options = {}) {
    return this.start(args, options).done;
  }

  /** Runs the command and checks its exit code. */
  async expect(code, args = [], options = {}) {
    const result = await this.run(args, options);
    assert.equal(result.code, code, `bench ${args.join(' ')}\n${result.stdout}\n${result.stderr}`);
    return result;
  }

  /** `expect` with `--format json`. `of` finds a result by the end of its id, and `only` is the first. */
  async report(code, args = [], options = {}) {
    const result = await this.expect(code, [...args, '--format', 'json'], options);
    const report = JSON.parse(result.stdout);
    const of = (name) => report.benchmarks.find(({ id }) => id === name || id.endsWith(` > ${name}`));
    return { ...result, ...report, of, only: report.benchmarks[0] };
  }
}
