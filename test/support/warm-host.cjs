// Runs the command many times in one process, since starting it costs several times as much as a small run.
// Its parent sends the command's code and the path of a socket. Each connection to that socket is one run, which
// evaluates the code anew, so that no state of a module passes from one run to the next.
const asyncHooks = require('node:async_hooks');
const childProcess = require('node:child_process');
const { EventEmitter } = require('node:events');
const { createRequire } = require('node:module');
const { createServer } = require('node:net');
const { PassThrough } = require('node:stream');
const { compileFunction } = require('node:vm');

// It keeps the working folder in which it was loaded, and that of a run does not last.
require('esbuild');

// Every search for bench files would compile the same patterns again.
const micromatch = createRequire(require.resolve('fast-glob'))('micromatch');
const { makeRe } = micromatch;
const expressions = new Map();
micromatch.makeRe = (...given) => {
  const key = JSON.stringify(given);
  if (!expressions.has(key)) expressions.set(key, makeRe(...given));
  return expressions.get(key);
};

// Node copies each storage that was ever used to every new promise, until it is disabled. Each run makes its own, so
// it would be slower than the run before.
const storages = [];
asyncHooks.AsyncLocalStorage = class extends asyncHooks.AsyncLocalStorage {
  constructor(...given) {
    super(...given);
    storages.push(this);
  }
};

const COUNTED_CLOCK = `--require ${JSON.stringify(require.resolve('./counted-clock.cjs'))}`;
let counting;

const { spawn } = childProcess;
childProcess.spawn = (command, args, options) => {
  // The reaper has work only after the command has been killed, and these runs never are.
  if (args?.[0]?.endsWith?.('reaper.cjs')) return idleProcess();
  if (!counting?.getStore()) return spawn(command, args, options);
  const env = options?.env ?? process.env;
  return spawn(command, withoutTimingFlags(args), {
    ...options,
    env: { ...env, NODE_OPTIONS: `${COUNTED_CLOCK} ${env.NODE_OPTIONS ?? ''}` },
  });
};

/** V8's flags do nothing for a counted clock, and with them Node cannot use the compiled code of its own modules. */
function withoutTimingFlags(args) {
  if (!args?.[0]?.startsWith('--single-threaded')) return args;
  const startup = JSON.parse(args.at(-1));
  return [...args.slice(startup.ownFlags, -1), JSON.stringify({ ...startup, ownFlags: 0 })];
}

const namespaces = new Map();

/** What `import` gives for a package. The bundle would otherwise copy its exports for each importer in each run. */
function namespaceOf(exports, convert) {
  if (!namespaces.has(exports)) namespaces.set(exports, convert(exports, 1));
  return namespaces.get(exports);
}

function idleProcess() {
  return Object.assign(new EventEmitter(), { stdin: new PassThrough().resume(), unref() {} });
}

/** `fake` names a function of fake-sampler.ts. Without one, the sampler is real. */
async function run(evaluate, { args, cwd, env, fake }) {
  process.chdir(cwd);
  for (const name in process.env) delete process.env[name];
  Object.assign(process.env, env);
  const printed = { stdout: '', stderr: '' };
  for (const stream of Object.keys(printed)) {
    process[stream].write = (text) => {
      printed[stream] += text;
      return true;
    };
  }
  const restoreListeners = [process, process.stdout, process.stderr].map(keepListeners);

  counting = new asyncHooks.AsyncLocalStorage();
  const command = await new Promise((give, fail) => evaluate(require, namespaceOf, give).catch(fail));
  if (fake) command[fake]((start) => counting.run(true, start));
  const code = await command.main(args);

  for (const storage of storages.splice(0)) storage.disable();
  for (const restore of restoreListeners) restore();
  for (const stream of Object.keys(printed)) delete process[stream].write;
  process.chdir(__dirname);
  return { code, ...printed };
}

/** Returns a function that removes the listeners which have been added since. */
function keepListeners(emitter) {
  const all = () => emitter.eventNames().flatMap((name) => emitter.listeners(name).map((listener) => [name, listener]));
  const kept = new Set(all().map(([, listener]) => listener));
  return () => {
    for (const [name, listener] of all()) if (!kept.has(listener)) emitter.off(name, listener);
  };
}

// What the command forks must not get the host's flags.
process.execArgv = [];
process.on('disconnect', () => process.exit());
process.once('message', ({ code, socketPath }) => {
  const evaluate = compileFunction(code, ['load', 'namespaceOf', 'give'], {
    filename: 'the bundle of fake-sampler.ts',
  });
  const serve = (socket) => {
    let request = '';
    socket.setEncoding('utf8').on('data', (text) => (request += text));
    socket.on('end', async () => socket.end(JSON.stringify(await run(evaluate, JSON.parse(request)))));
  };
  createServer({ allowHalfOpen: true }, serve).listen(socketPath, () => process.send('listening'));
});
