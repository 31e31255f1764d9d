// What Node, Bun or Deno runs in a worker process. It joins the channel, the session and the adapters.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { compatModules } from '../../adapters/modules.js';
import { endsScript, expectsScript, runScript } from '../../adapters/script/run.js';
import { enterVitestEnvironment } from '../../adapters/vitest/api/environment.js';
import type { Commands } from '../../core/protocol.js';
import * as api from '../../index.js';
import { installGlobals } from '../../worker/globals.js';
import { installHost } from '../../worker/host.js';
import { Session } from '../../worker/session.js';
import { receive, type Startup, send } from './channel.js';
import { blockOnPrints, stayAlive, untilIdle } from './event-loop.js';

const EMPTY_MODULE = 'data:text/javascript,';
const builtin = createRequire(process.execPath);
const exit = process.exit.bind(process);
const startup: Startup = JSON.parse(process.argv[2] as string);
const jsc: { totalCompileTime(): number } | undefined = process.versions.bun ? builtin('bun:jsc') : undefined;

let supplied: Awaited<ReturnType<typeof compatModules>> | undefined;

async function supply({ bundle, globals }: Commands['supply']['given']) {
  if (!supplied && globals) await installGlobals(globals);
  supplied ??= await compatModules(readFileSync(bundle, 'latin1'));
  return supplied;
}

const session = new Session({
  // Starting the module loader now is quicker, since processes prepare side by side.
  prepare: () => import(EMPTY_MODULE),
  supply,
  async open({ bundle, copy, root, environment, globals }) {
    process.chdir(root);
    const metaEnv = environment === 'vitest' ? enterVitestEnvironment() : process.env;
    const modules = { 'ratchet-bench': api, ...(await supply({ bundle, globals })) };
    installHost({ root, modules, metaEnv, isMain: expectsScript(), conditions: startup.conditions });
    return () => runScript(() => import(pathToFileURL(copy ?? bundle).href), untilIdle);
  },
  compiledMs: jsc && (() => jsc.totalCompileTime()),
  heap: startup.heap,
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
