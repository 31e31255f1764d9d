// What Node, Bun or Deno runs in a worker process. It joins the channel, the session and the adapters.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { endsScript, expectsScript, runScript } from '../../adapters/script/run.js';
import { modulesFor } from '../../adapters/supply.js';
import { enterVitestEnvironment } from '../../adapters/vitest/api/environment.js';
import type { Commands } from '../../core/protocol.js';
import * as api from '../../index.js';
import { installGlobals } from '../../worker/globals.js';
import { installHost } from '../../worker/host.js';
import { Session } from '../../worker/session.js';
import { receive, renewTimeout, type Startup, send } from './channel.js';

async function $readBundleSize(options: api.BundleSizeOptions): Promise<number> {
  return (await import('../../worker/bundle-size.js')).readBundleSize(options);
}

// Taken before any bench file can replace them.
const [startTimer, stopTimer, nextTurn] = [setTimeout, clearTimeout, setImmediate];

let keeper: NodeJS.Timeout | undefined;

/** A promise that never settles then ends in the runner's timeout, not in a quiet exit. */
function stayAlive(): void {
  keeper = setInterval(() => {}, 2 ** 30);
}

/** Resolves to true at the point where Node would exit, or to false at the limit. */
function untilIdle(limitMs: number): Promise<boolean> {
  return new Promise((resolve) => {
    const end = (isIdle: boolean) => {
      keeper?.ref();
      stopTimer(timer);
      process.off('beforeExit', onIdle);
      resolve(isIdle);
    };
    const onIdle = () => end(true);
    const timer = startTimer(end, limitMs, false).unref();
    process.on('beforeExit', onIdle);
    // Node exits right after a `beforeExit` that leaves it nothing to do.
    nextTurn(() => keeper?.unref());
  });
}

type WithHandle = { _handle?: { setBlocking?(blocking: boolean): void } };

/**
 * Makes a print wait while its pipe is full. Node would queue it for the event loop, which does not turn between sync
 * slices, so the queue would grow until a write failed. Each stream is still opened only on first use.
 */
function blockOnPrints(): void {
  for (const name of ['stdout', 'stderr']) {
    const open = Object.getOwnPropertyDescriptor(process, name)?.get;
    if (!open) continue;
    let stream: WithHandle | undefined;
    Object.defineProperty(process, name, {
      get() {
        if (!stream) {
          stream = open.call(process) as WithHandle;
          stream._handle?.setBlocking?.(true);
        }
        return stream;
      },
    });
  }
}

const EMPTY_MODULE = 'data:text/javascript,';
const builtin = createRequire(process.execPath);
const exit = process.exit.bind(process);
const startup: Startup = JSON.parse(process.argv[2] as string);
const jsc: { totalCompileTime(): number } | undefined = process.versions.bun ? builtin('bun:jsc') : undefined;

let supplied: Awaited<ReturnType<typeof modulesFor>> | undefined;

async function supply({ bundle, globals }: Commands['supply']['given']) {
  if (!supplied && globals) await installGlobals(globals);
  supplied ??= await modulesFor(readFileSync(bundle, 'latin1'));
  return supplied;
}

const session = new Session({
  // Starting the module loader now is quicker, since processes prepare at the same time.
  prepare: () => import(EMPTY_MODULE),
  supply,
  renewTimeout,
  async open({ bundle, copy, root, environment, globals }) {
    process.chdir(root);
    const metaEnv = environment === 'vitest' ? enterVitestEnvironment({ isServer: true }) : process.env;
    const modules = { 'ratchet-bench': { ...api, $readBundleSize }, ...(await supply({ bundle, globals })) };
    installHost({ root, modules, metaEnv, isMain: expectsScript(), conditions: startup.conditions });
    return () => runScript(() => import(pathToFileURL(copy ?? bundle).href), untilIdle);
  },
  compiledMs: jsc && (() => jsc.totalCompileTime()),
  heap: startup.heap,
  showsClosures: startup.showsClosures,
});

function serveNext(): void {
  const request = receive();
  if (!request) exit(0);
  else {
    session.serve(request, (reply) => {
      send(reply);
      serveNext();
    });
  }
}

function hideStartup({ certificates, ownFlags, ownVariables = [] }: Startup): void {
  // Node has started, so the variable no longer slows this process. Processes that the benchmark starts get it back.
  if (certificates) process.env.NODE_EXTRA_CA_CERTS = certificates;
  // A `Worker` that is given V8's flags refuses to start.
  process.execArgv.splice(0, ownFlags);
  process.argv.length = 2;
  for (const name of ownVariables) delete process.env[name];
}

/** V8 aborts if it cannot open its log, and a second thread could write while the first or the runner has it open. */
function endLogAtSecondThread(): void {
  builtin('node:diagnostics_channel').subscribe('worker_threads', () =>
    builtin('node:v8').setFlagsFromString('--no-trace-opt'),
  );
}

const fail = (thrown: unknown) => endsScript(thrown) || session.fail(thrown);
process.on('uncaughtException', fail).on('unhandledRejection', fail);
// A file written for a runner that forks may call this. Nothing listens.
process.send = () => true;
blockOnPrints();
stayAlive();
hideStartup(startup);
if (startup.hasExclusiveLog) endLogAtSecondThread();
serveNext();
