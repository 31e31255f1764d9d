import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { devNull } from 'node:os';
import { basename } from 'node:path';
import { theRegistry } from '../../api/registry.js';
import { warn } from '../results.js';
import { figuresRead } from './figures.js';

type Write = (...given: unknown[]) => unknown;

/** What is dropped: nothing while a benchmark is measured, else what is made of figures, and perhaps every print. */
type Dropping = 'nothing' | 'figures' | 'prints';

let dropping: Dropping = 'nothing';
let restorePrints: (() => void)[] = [];

export function drop(what: Dropping): void {
  dropping = what;
  for (const restore of restorePrints) restore();
  restorePrints = what === 'nothing' ? [] : [process.stdout, process.stderr].map(guardPrints);
}

/** A figure that was worked out earlier shows as `trace`. */
function isOfFigures(data: unknown, trace: RegExp): boolean {
  const { ever, sinceOutput } = figuresRead;
  figuresRead.sinceOutput = false;
  return sinceOutput || (ever && trace.test(String(data)));
}

function guardPrints(stream: NodeJS.WriteStream): () => void {
  const write = stream.write as Write;
  const guarded: Write = (data, ...rest) => {
    const isDropped = dropping !== 'nothing' && (isOfFigures(data, /NaN/) || dropping === 'prints');
    return write.call(stream, isDropped ? '' : data, ...rest);
  };
  Object.assign(stream, { write: guarded });
  return () => {
    if (stream.write === guarded) Object.assign(stream, { write });
  };
}

/** Sends a file of results nowhere. This comes before the script loads, since it may keep these functions. */
export function guardFiles(): void {
  for (const name of ['writeFile', 'appendFile']) {
    guardFile(fs, name);
    guardFile(fs, `${name}Sync`);
    guardFile(fs.promises, name);
  }
  guardFile(fs, 'createWriteStream');
  syncBuiltinESMExports();
}

function guardFile(owner: object, name: string): void {
  const write = Reflect.get(owner, name) as Write;
  const guarded: Write = (file, ...rest) => {
    if (dropping === 'nothing') return write(file, ...rest);
    // What a stream will be given is not known yet. In JSON, NaN is null.
    const isDropped = name === 'createWriteStream' ? figuresRead.sinceRun : isOfFigures(rest[0], /NaN|\bnull\b/);
    if (!isDropped) return write(file, ...rest);
    const message = `${basename(String(file))} is not written, since a bench file gets no timing results here.`;
    warn(theRegistry().root, `${message} --format json gives them.`);
    return write(devNull, ...(name === 'createWriteStream' ? [] : ['', ...rest.slice(1).filter(isCallback)]));
  };
  Reflect.set(owner, name, Object.defineProperties(guarded, Object.getOwnPropertyDescriptors(write)));
}

function isCallback(value: unknown): boolean {
  return typeof value === 'function';
}
