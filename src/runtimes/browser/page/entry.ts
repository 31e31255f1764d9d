// What a browser runs in a worker's page. It joins the channel, the session and the adapters.

import { endsScript, expectsScript, runScript } from '../../../adapters/script/run.js';
import { modulesFor } from '../../../adapters/supply.js';
import { enterVitestEnvironment } from '../../../adapters/vitest/api/environment.js';
import type { Commands, Reply } from '../../../core/protocol.js';
import * as api from '../../../index.js';
import { theHost } from '../../../worker/api/host.js';
import { watchTextsOfFunctions } from '../../../worker/coverage.js';
import { installGlobals } from '../../../worker/globals.js';
import { Session } from '../../../worker/session.js';
import type { Message, Order } from '../channel.js';
import { pendingTimers, process, takePrinted } from './globals.js';
import { installHost } from './host.js';
import { watchFaults, watchPrints, watchTimers } from './watch.js';

// Taken before any bench file can replace them.
const { XMLHttpRequest: Request, setTimeout: startTimer } = globalThis;
const { parse, stringify } = JSON;
const get = fetch.bind(globalThis);
const now = performance.now.bind(performance);

/** The page's own address has a secret, so that no other program can talk to the runner. */
const channel = location.href;
const IDLE_POLL_MS = 10;

let supplied: Awaited<ReturnType<typeof modulesFor>> | undefined;
let texts: Set<string> | undefined;

async function supply({ bundle, globals }: Commands['supply']['given']) {
  // The page has a DOM of its own.
  if (!supplied && globals) await installGlobals({ ...globals, dom: undefined });
  supplied ??= await modulesFor(await (await get(bundle)).text());
  return supplied;
}

/** A page has no end, so a script is taken to be done when it has no timer left. */
async function untilIdle(limitMs: number): Promise<boolean> {
  const endMs = now() + limitMs;
  do await new Promise((resolve) => startTimer(resolve, IDLE_POLL_MS));
  while (pendingTimers.size > 0 && now() < endMs);
  return pendingTimers.size === 0;
}

async function $readBundleSize(options: api.BundleSizeOptions): Promise<number> {
  const body = stringify({ options, benchFile: theHost().benchFile });
  const { bytes, error } = await (await get(`${channel}/bundle-size`, { method: 'POST', body })).json();
  if (error) throw new Error(error);
  return bytes;
}

const session = new Session({
  prepare: async () => {},
  supply,
  async open({ bundle, copy, environment, globals }) {
    const metaEnv = environment === 'vitest' ? enterVitestEnvironment({ isServer: false }) : process.env;
    const modules = { 'ratchet-bench': { ...api, $readBundleSize }, ...(await supply({ bundle, globals })) };
    installHost({ modules, metaEnv, isMain: expectsScript() });
    return () => runScript(() => import(copy ?? bundle), untilIdle);
  },
  // To read a size has the browser bring the style and the layout of the whole document up to date.
  render: () => void document.documentElement.offsetHeight,
  timesOptimiserWaits: true,
});

function obey(order: Order): void {
  if (order.command === 'unblock') send({ value: null }, false);
  else if (order.command === 'spin') {
    for (const endMs = now() + order.ms; now() < endMs; );
    send({ value: null });
  } else if (order.command === 'coverage') send({ value: { ends: [], texts: [...(texts ?? [])] } });
  else session.serve(forSession(order), send);
}

/** The runner itself attaches the browser's profilers. Paths in results start with this page's own origin. */
function forSession(request: Exclude<Order, { command: 'unblock' | 'spin' }>): typeof request {
  if (request.command === 'first' && request.given.describeFrom !== undefined)
    return { ...request, given: { ...request.given, describeFrom: location.origin } };
  if (request.command !== 'load') return request;
  if (request.given.watch === 'coverage') texts = watchTextsOfFunctions();
  return { ...request, given: { ...request.given, watch: undefined } };
}

function send(reply: Reply | undefined, blocks = true): void {
  const request = new Request();
  // From a microtask, so that the stack does not grow with each order.
  const onOrder = () => void Promise.resolve(parse(request.responseText)).then(obey);
  request.open('POST', `${channel}/next`, !blocks);
  if (!blocks) request.onload = onOrder;
  request.send(stringify({ reply, output: takePrinted() } satisfies Message));
  if (blocks) onOrder();
}

watchPrints();
watchTimers();
watchFaults((thrown) => endsScript(thrown) || session.fail(thrown));
// The runner never answers this. It learns that the page has gone when the connection closes.
get(`${channel}/alive`).catch(() => {});
send(undefined, false);
