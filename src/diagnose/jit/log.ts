// Reads what V8 writes under --log-code, --log-source-position, --log-deopt and --log-ic: one event to a line.
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';

/** In a script. Both numbers count from 1. */
export interface Spot {
  url: string;
  line: number;
  column: number;
}

export interface JsFunction extends Spot {
  name: string;
  bytecodeBytes: number;
  hasBaselineCode: boolean;
  /** Oldest first. */
  optimised: Code[];
  /** Why V8 refuses to optimise it. */
  refusal?: string;
}

export interface Code {
  owner: JsFunction;
  /** Where it was made. It may have been moved since. */
  address: number;
  bytes: number;
  /** By V8's number for each. */
  inlined: (JsFunction | undefined)[];
  /** Such as `C39O87C177O29I0`: offsets in the code, each with one in a script, and the number of an inlined function. */
  positions: string;
  isDiscarded: boolean;
}

export interface Deopt extends Spot {
  owner: JsFunction;
  reason: string;
  isAfterWarmUp: boolean;
}

/** A read or a write of a property that has seen objects of several shapes. */
export interface Access extends Spot {
  owner: JsFunction;
  state: 'polymorphic' | 'megamorphic';
  /** Absent where it is computed. */
  property?: string;
}

const LABEL = /^(.*?) ((?:file:|node:|\/|[A-Za-z]:\\).*|\S*):(\d+):(\d+)$/;
const ACCESS = /^(Keyed)?(Load|Store)IC$/;

export class V8Log {
  readonly deopts: Deopt[] = [];
  readonly #functions = new Map<string, JsFunction>();
  readonly #accesses = new Map<string, Access>();
  /** By address. */
  readonly #shared = new Map<number, JsFunction>();
  readonly #codes = new Map<number, Code>();
  readonly #sources = new Map<string, string>();
  /** One site can be logged millions of times in a row. */
  readonly #owners = new Map<string, JsFunction | undefined>();

  /** The first `warmUpBytes` of the file were written during the warm-up. */
  static async read(path: string, warmUpBytes: number): Promise<V8Log> {
    const log = new V8Log();
    let readBytes = 0;
    for await (const line of createInterface({ input: createReadStream(path, 'latin1') })) {
      log.#take(line.split(','), readBytes >= warmUpBytes);
      readBytes += line.length + 1;
    }
    return log;
  }

  get functions(): JsFunction[] {
    return [...this.#functions.values()];
  }

  get accesses(): Access[] {
    return [...this.#accesses.values()];
  }

  sourceOf(url: string): string {
    return unescaped(this.#sources.get(url) ?? '');
  }

  #take([event = '', ...fields]: string[], isAfterWarmUp: boolean): void {
    if (ACCESS.test(event)) this.#accessed(event, fields);
    else if (event === 'code-creation') this.#created(fields);
    else if (event === 'code-source-info') this.#described(fields);
    else if (event === 'code-deopt') this.#deoptimised(fields, isAfterWarmUp);
    else if (event === 'code-disable-optimization') this.#refused(fields);
    else if (event === 'code-move') move(this.#codes, fields);
    else if (event === 'sfi-move') move(this.#shared, fields);
    else if (event === 'script-source') this.#sources.set(unescaped(fields[1] ?? ''), fields[2] ?? '');
  }

  #created([, , , address, bytes, label = '', shared, tier = '']: string[]): void {
    const [, name, url, line, column] = LABEL.exec(unescaped(label)) ?? [];
    if (name === undefined || url === undefined || !shared) return;
    const spot = { url, line: Number(line), column: Number(column) };
    const owner = this.#functions.get(label) ?? {
      ...spot,
      name,
      bytecodeBytes: 0,
      hasBaselineCode: false,
      optimised: [],
    };
    const code = {
      owner,
      address: Number(address),
      bytes: Number(bytes),
      inlined: [],
      positions: '',
      isDiscarded: false,
    };
    this.#functions.set(label, owner);
    this.#shared.set(Number(shared), owner);
    this.#codes.delete(code.address);
    this.#codes.set(code.address, code);
    if (/^[*+]/.test(tier)) owner.optimised.push(code);
    else if (tier === '^') owner.hasBaselineCode = true;
    else owner.bytecodeBytes = code.bytes;
  }

  #described([address, , , , positions = '', inlinings = '', functions = '']: string[]): void {
    const code = this.#codes.get(Number(address));
    if (!code) return;
    const owners = functions.split('S').slice(1);
    code.positions = positions;
    code.inlined = [...inlinings.matchAll(/F(\d*)O/g)].map(([, index]) =>
      index ? this.#shared.get(Number(owners[Number(index)])) : code.owner,
    );
  }

  #deoptimised([, , address, inlining, , , where = '', reason = '']: string[], isAfterWarmUp: boolean): void {
    const code = this.#codes.get(Number(address));
    if (!code) return;
    // V8 leaves code that it made for one loop at the end of that loop, and may come back to it.
    if (/OSR/.test(reason)) return;
    code.isDiscarded = true;
    const owner = code.inlined[Number(inlining)] ?? code.owner;
    const [, line = owner.line, column = owner.column] = /^<.*?:(\d+):(\d+)>/.exec(where) ?? [];
    const spot = { url: owner.url, line: Number(line), column: Number(column) };
    this.deopts.push({ ...spot, owner, reason: unescaped(reason), isAfterWarmUp });
  }

  /** The log gives only a name. */
  #refused([name = '', reason = '']: string[]): void {
    for (const fn of this.#functions.values()) if (fn.name === unescaped(name)) fn.refusal = unescaped(reason);
  }

  #accessed(event: string, [counter = '', , line, column, , state, , key = '']: string[]): void {
    if (state !== 'P' && state !== 'N') return;
    const site = `${counter} ${line} ${column}`;
    if (!this.#owners.has(site)) this.#owners.set(site, this.#codeAt(Number(counter))?.owner);
    const owner = this.#owners.get(site);
    if (!owner) return;
    this.#accesses.set(`${owner.url} ${line} ${column}`, {
      url: owner.url,
      line: Number(line),
      column: Number(column),
      owner,
      state: state === 'P' ? 'polymorphic' : 'megamorphic',
      property: event.startsWith('Keyed') ? undefined : unescaped(key),
    });
  }

  /** Code that has been freed is never logged as gone, so the latest at an address is the one. */
  #codeAt(address: number): Code | undefined {
    let found: Code | undefined;
    for (const [start, code] of this.#codes) if (address >= start && address < start + code.bytes) found = code;
    return found;
  }
}

function move<T>(byAddress: Map<number, T>, [from, to]: string[]): void {
  const moved = byAddress.get(Number(from));
  if (!moved) return;
  byAddress.delete(Number(from));
  byAddress.delete(Number(to));
  byAddress.set(Number(to), moved);
}

function unescaped(text: string): string {
  return text.replace(/\\(?:x(\w\w)|u(\w{4})|(.))/g, (_, byte, wide, other) => {
    if (other) return other === 'n' ? '\n' : other;
    return String.fromCharCode(Number.parseInt(byte ?? wide, 16));
  });
}
