import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { devNull } from 'node:os';
import { basename } from 'node:path';
import { type TreeNode, theRegistry } from '../../worker/api/registry.js';
import { warn } from '../unsupported.js';

/** So that a script may take a list of results apart. */
const ITEMS_OF_A_LIST = 3;
const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** Whether the script has read any figure: at all, since it last put anything out, and since its last run began. */
export const figuresRead = { ever: false, sinceOutput: false, sinceRun: false };

type Write = (...given: unknown[]) => unknown;

/** What is dropped: nothing while a benchmark is measured, else what is made of figures, and perhaps every print. */
type Dropping = 'nothing' | 'figures' | 'prints';

let dropping: Dropping = 'nothing';
let restorePrints: (() => void)[] = [];

export function noteRead(): void {
  figuresRead.ever = figuresRead.sinceOutput = figuresRead.sinceRun = true;
}

/**
 * What a script gets in place of timing results, which exist only in the runner. Apart from what is `known`, any
 * property or call of it is another such, and its value is NaN. So reporting code runs on to the next suite, and
 * what it makes is dropped.
 */
export function noFigures(known: object = {}): unknown {
  const read = <T>(value: T): T => {
    noteRead();
    return value;
  };
  const another = () => noFigures();
  const text = () => read('NaN');
  const special: Record<string | symbol, unknown> = {
    [Symbol.toPrimitive]: () => read(Number.NaN),
    [Symbol.iterator]: () => read(Array.from({ length: ITEMS_OF_A_LIST }, another)).values(),
    toJSON: text,
    toString: text,
  };
  // Node's `inspect` looks past a proxy, at its target.
  const target = Object.defineProperty(() => {}, INSPECT, { value: text, configurable: true });
  return new Proxy(target, {
    get(_, property) {
      if (Object.hasOwn(known, property)) return Reflect.get(known, property);
      if (property === 'then' || property === 'error') return undefined;
      return Object.hasOwn(special, property) ? special[property] : read(another());
    },
    has: (_, property) => property !== 'error',
    ownKeys: () => read([]),
    set: () => true,
    apply: () => read(another()),
  });
}

export function drop(what: Dropping): void {
  dropping = what;
  for (const restore of restorePrints) restore();
  restorePrints = what === 'nothing' ? [] : [process.stdout, process.stderr].map(guardPrints);
}

/** Once figures are read, a line with a number or a benchmark's name may be a result or a ranking. */
function isPrintOfFigures(text: string): boolean {
  figuresRead.sinceOutput = false;
  if (figuresRead.sinceRun && (/\d/.test(text) || namesAny(text, theRegistry().root))) return true;
  return figuresRead.ever && /NaN|([Ff]ast|[Ss]low)(er|est)/.test(text);
}

function namesAny(text: string, node: TreeNode): boolean {
  if (node.kind === 'group') return node.children.some((child) => namesAny(text, child));
  return text.includes(node.name) && new RegExp(`(?<!\\w)${node.name.replace(/\W/g, '\\$&')}(?!\\w)`).test(text);
}

/** The test is narrower than for a print, since a later suite may need the file. In JSON, NaN is null. */
function isFileOfFigures(text: string): boolean {
  const { ever, sinceOutput } = figuresRead;
  figuresRead.sinceOutput = false;
  return (sinceOutput && /\d/.test(text)) || (ever && /NaN|\bnull\b/.test(text));
}

function guardPrints(stream: NodeJS.WriteStream): () => void {
  const write = stream.write as Write;
  const guarded: Write = (data, ...rest) => {
    const isDropped = dropping !== 'nothing' && (isPrintOfFigures(String(data)) || dropping === 'prints');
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
    // What a stream will be given is not known yet.
    const isDropped = name === 'createWriteStream' ? figuresRead.sinceRun : isFileOfFigures(String(rest[0]));
    if (!isDropped) return write(file, ...rest);
    warnOfUnwritten(basename(String(file)));
    return write(devNull, ...(name === 'createWriteStream' ? [] : ['', ...rest.slice(1).filter(isCallback)]));
  };
  Reflect.set(owner, name, Object.defineProperties(guarded, Object.getOwnPropertyDescriptors(write)));
}

export function warnOfUnwritten(file: string): void {
  const message = `${file} is not written, since a bench file gets no timing results under ratchet-bench. Use --format json to get them.`;
  warn(theRegistry().root, message);
}

function isCallback(value: unknown): boolean {
  return typeof value === 'function';
}
