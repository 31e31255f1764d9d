import { benchFile, WORK } from './rig.js';

export const commonJs = (steps) => `${WORK} exports.run = () => work(${steps});`;
export const IN_WORKER = benchFile(`import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
  const setup = () => new Worker(new URL('./worker.mjs', import.meta.url));
  bench('a', { setup, teardown: (worker) => worker.terminate() }, (worker) => (worker.postMessage(1), once(worker, 'message')));`);
export const workerOf = (from) => `import { parentPort } from 'node:worker_threads'; import { run } from '${from}';
  parentPort.on('message', () => parentPort.postMessage(run()));`;
/** A message between threads or processes costs as much as many steps. */
export const HEAVY = 300;
