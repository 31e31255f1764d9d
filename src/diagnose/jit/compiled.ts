import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Program } from '../../core/benchmark.js';
import { Frames, type Site } from '../frames.js';
import { type Cost, wholeOf } from '../tree.js';
import type { Code, JsFunction, Spot, V8Log } from './log.js';

/** A function under this share of the call is not looked at. */
const SMALLEST_SHARE = 0.02;

export type Tier = 'optimised' | 'inlined' | 'baseline' | 'interpreted';

/** What V8 made of one program, in terms of the user's sources. */
export class Compiled {
  readonly log: V8Log;
  /** Without those of Node and of the runner. */
  readonly functions: JsFunction[];
  readonly #frames: Frames;
  readonly #loops: JsFunction[];
  /** For an inlined function, the latest code in use that holds it. */
  readonly #hosts = new Map<JsFunction | undefined, Code>();

  constructor(log: V8Log, program: Program) {
    this.log = log;
    this.#frames = new Frames(program);
    const ownerOf = (fn: JsFunction) => this.#frames.ownerOf(frameOf(fn, fn.name));
    this.#loops = log.functions.filter((fn) => ownerOf(fn) === 'loop');
    this.functions = log.functions.filter(
      (fn) => ownerOf(fn) !== 'runner' && /^file:/.test(urlOf(fn)) && this.siteOf(fn).line !== undefined,
    );
    for (const fn of [...this.#loops, ...this.functions]) {
      const code = ownCodeOf(fn);
      if (code) for (const inlined of code.inlined) this.#hosts.set(inlined, code);
    }
  }

  siteOf(owner: JsFunction, spot: Spot = owner): Site {
    const { name, key, keyInSnapshot } = this.#frames.siteOf(frameOf(owner, owner.name));
    return { ...this.#frames.siteOf(frameOf(spot, '')), name, key, keyInSnapshot };
  }

  tierOf(fn: JsFunction): Tier {
    if (ownCodeOf(fn)) return 'optimised';
    if (this.#hosts.has(fn)) return 'inlined';
    return fn.hasBaselineCode ? 'baseline' : 'interpreted';
  }

  /** Its own optimised code, or else that which it is inlined into. */
  codeOf(fn: JsFunction): Code | undefined {
    return ownCodeOf(fn) ?? this.#hosts.get(fn);
  }

  /**
   * The functions that a profile's time is in, with their shares, the largest first. `withInlined` is for a profile that
   * counts a function as its caller: those that it hides are added, with no share.
   */
  hottest(costs: Cost[], withInlined: boolean): Map<JsFunction, number | undefined> {
    const placeOf = ({ file, line, column }: Site) => `${file} ${line} ${column}`;
    const byPlace = new Map(this.functions.map((fn) => [placeOf(this.siteOf(fn)), fn]));
    const whole = wholeOf(costs);
    const hot = new Map<JsFunction, number | undefined>();
    const hidden: (JsFunction | undefined)[] = [];
    for (const { site, self } of costs.filter((cost) => cost.self >= SMALLEST_SHARE * whole)) {
      const fn = byPlace.get(placeOf(site));
      if (fn) hot.set(fn, self / whole);
      const hosts = site.key === '(body)' ? this.#loops : fn && withInlined ? [fn] : [];
      hidden.push(...hosts.flatMap((host) => ownCodeOf(host)?.inlined ?? []));
    }
    for (const fn of this.functions) if (!hot.has(fn) && hidden.includes(fn)) hot.set(fn, undefined);
    return hot;
  }
}

function ownCodeOf({ optimised }: JsFunction): Code | undefined {
  return optimised.findLast(({ isDiscarded }) => !isDiscarded);
}

/** A profile has the URL of a script for which the log has the path. */
function urlOf({ url }: Spot): string {
  return isAbsolute(url) ? pathToFileURL(url).href : url;
}

function frameOf(spot: Spot, functionName: string) {
  return { functionName, url: urlOf(spot), scriptId: '', lineNumber: spot.line - 1, columnNumber: spot.column - 1 };
}
