import { endsScript } from '../adapters/script/run.js';
import { receive, send } from './channel.js';
import { OWN_RUNTIME } from './engine.js';
import { stayAlive } from './idle.js';
import { blockOnPrints } from './prints.js';
import type { Reply } from './protocol.js';
import { createSession } from './session.js';
import { describe } from './thrown.js';

const OWN_VARIABLE = /^(DENO_V8_FLAGS|DENO_EXTRA_STDIO_FDS|BUN_JSC_.*|BUN_GC_TIMER_DISABLE)$/;

const exit = process.exit.bind(process);

const session = createSession();
let answer: ((reply: Reply) => void) | undefined;

/** Each request is answered once: by its step, or by an error that nothing caught while the step ran. */
function serveNext(): void {
  const request = receive();
  if (!request) exit(0);
  else {
    const reply = (outcome: Reply) => {
      if (answer !== reply) return;
      answer = undefined;
      send(outcome);
      serveNext();
    };
    answer = reply;
    (session[request.command] as (given: unknown) => Promise<unknown>)(request.given).then(
      (value) => reply({ value }),
      (thrown) => reply({ thrown: describe(thrown) }),
    );
  }
}

const fail = (thrown: unknown) => endsScript(thrown) || answer?.({ thrown: describe(thrown) });
process.on('uncaughtException', fail).on('unhandledRejection', fail);
blockOnPrints();
// A file written for a runner that forks may call this. Nothing listens.
process.send = () => true;
stayAlive();

// Node has started, so the variable no longer slows this process. Processes that the benchmark starts get it back.
if (process.argv[2]) process.env.NODE_EXTRA_CA_CERTS = process.argv[2];
// A `Worker` that is given V8's flags refuses to start.
process.execArgv.splice(0, Number(process.argv[3]));
process.argv.length = 2;
// These are for this process alone, and have been read.
if (OWN_RUNTIME !== 'node') for (const name in process.env) if (OWN_VARIABLE.test(name)) delete process.env[name];

serveNext();
