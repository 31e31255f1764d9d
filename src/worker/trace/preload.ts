// Node loads this first in every thread and process of a probe, and in no process that is timed.
import { syncBuiltinESMExports } from 'node:module';
import { OWN_RUNTIME } from '../engine.js';
import { hideTracer, type Tracer } from './environment.js';
import { watchFiles } from './files.js';
import { logPath, notePath, quietly } from './log.js';
import { followProcesses, followWorkers } from './offspring.js';
import { watchBun, watchDeno } from './runtimes.js';
import { watchScripts } from './scripts.js';

const log = logPath();
if (log) {
  quietly(() => {
    const tracer = { preload: __filename, log };
    hideTracer(tracer);
    watchFiles();
    const { Bun, Deno } = globalThis as { Bun?: object; Deno?: object };
    if (OWN_RUNTIME === 'bun') watchBun(Bun as object);
    else if (OWN_RUNTIME === 'deno') watchDeno(Deno as object);
    else watchNode(tracer);
  });
  syncBuiltinESMExports();
}

function watchNode(tracer: Tracer): void {
  followWorkers(tracer);
  followProcesses(tracer);
  noteEnvFiles();
  watchScripts();
}

/** Node has read these before any script runs. */
function noteEnvFiles(): void {
  for (const [index, flag] of process.execArgv.entries()) {
    const match = /^--env-file(?:-if-exists)?(?:=(.*))?$/.exec(flag);
    if (match) notePath('read', match[1] ?? process.execArgv[index + 1]);
  }
}
