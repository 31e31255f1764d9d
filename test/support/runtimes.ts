import { join } from 'node:path';
import { REPOSITORY } from './rig.js';

/** `start` are the words that run a script. `readText` and `spawn` are the source of functions in the runtime's own API. */
export const RUNTIMES = [
  {
    name: 'bun',
    title: 'Bun',
    path: join(REPOSITORY, 'node_modules/bun/bin/bun.exe'),
    start: [],
    readText: '((path) => Bun.file(path).text())',
    spawn: '((args) => Bun.spawnSync([process.execPath, ...args]))',
  },
  {
    name: 'deno',
    title: 'Deno',
    path: join(REPOSITORY, 'node_modules/deno/deno'),
    start: ['run', '--allow-all', '--no-lock'],
    readText: 'Deno.readTextFile',
    spawn: '((args) => new Deno.Command(Deno.execPath(), { args }).outputSync())',
  },
];
