import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { PLAIN_ENV, REPOSITORY, Rig, textOf } from './rig.js';
import client from './warm-client.cjs';

/**
 * A rig whose runs share a process that has already loaded the command. Bundles, git and the measuring processes are
 * real. `start` still starts bin/bench.js, as a test of signals or of `--watch` needs.
 */
export class WarmRig extends Rig {
  protected fake: string | undefined;

  override async run(args = [], { env = {}, cwd = '', fake = this.fake } = {}) {
    const host = await takeHost();
    const request = { args, cwd: this.path(cwd), env: { ...PLAIN_ENV, ...env }, fake };
    const result = await client.runOn(host, request);
    idleHosts.push(host);
    return { ...result, text: textOf(result) };
  }
}

/**
 * A warm rig with the fake sampler: a call takes exactly one nanosecond for each step that it gives to `work()`, and
 * allocates nothing. Profiles stay real. Use it unless the test is about how time or memory is measured.
 */
export class FakeRig extends WarmRig {
  protected override fake = 'countSteps';
}

/** Stands in for bin/bench.js in a shell script, with the fake sampler. It needs `fakeBenchEnv` in its environment. */
export const FAKE_BENCH = join(REPOSITORY, 'test/support/warm-client.cjs');

/** The host that this names serves one run at a time. */
export async function fakeBenchEnv() {
  const host = await takeHost();
  idleHosts.push(host);
  return { WARM_HOST: host };
}

/** Each is the path of a socket. */
const idleHosts: string[] = [];
let bundling: Promise<string> | undefined;

async function takeHost() {
  if (idleHosts.length > 0) return idleHosts.pop();
  bundling ??= bundleCommand();
  const code = await bundling;
  const socketPath = join(tmpdir(), `bench-host-${randomUUID().slice(0, 8)}`);
  // Code that is evaluated anew for each run does not live long enough to repay the optimiser.
  const host = fork(join(REPOSITORY, 'test/support/warm-host.cjs'), {
    env: PLAIN_ENV,
    execArgv: ['--no-opt'],
    silent: true,
  });
  host.stderr.pipe(process.stderr);
  host.send({ code, socketPath });
  await once(host, 'message');
  // The host ends with this process, and must not keep it alive.
  for (const handle of [host, host.channel, host.stdin, host.stdout, host.stderr]) handle.unref();
  process.on('exit', () => rmSync(socketPath, { force: true }));
  return socketPath;
}

/** The body of a function that gets its packages from `load` and `namespaceOf`, and hands its exports to `give`. */
async function bundleCommand() {
  const packagesByLoad = {
    name: 'packages by load',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^[^./]/ }, ({ path }) => ({ path, namespace: 'package' }));
      onLoad({ filter: /./, namespace: 'package' }, ({ path }) => ({ contents: `module.exports = load('${path}');` }));
    },
  };
  const { outputFiles } = await build({
    stdin: {
      contents: "import * as all from './test/support/fake-sampler.ts'; give(all);",
      resolveDir: REPOSITORY,
    },
    bundle: true,
    write: false,
    platform: 'node',
    format: 'esm',
    plugins: [packagesByLoad],
    define: { 'import.meta.url': JSON.stringify(pathToFileURL(join(REPOSITORY, 'dist/cli.js'))) },
  });
  const code = outputFiles[0].text.replace(/__toESM\((require_\w+\(\)), 1\)/g, 'namespaceOf($1, __toESM)');
  return `'use strict'; return (async () => { ${code} })();`;
}
