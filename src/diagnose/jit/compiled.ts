import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Program } from '../../core/program.js';
import { Frames, type Site } from '../frames.js';
import { type Cost, wholeOf } from '../ranking.js';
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
    const ownerOf = (one: JsFunction) => this.#frames.ownerOf(frameOf(one, one.name));
    this.#loops = log.functions.filter((one) => ownerOf(one) === 'loop');
    this.functions = log.functions.filter(
      (one) => ownerOf(one) !== 'runner' && /^file:/.test(urlOf(one)) && this.siteOf(one).line !== undefined,
    );
    for (const one of [...this.#loops, ...this.functions]) {
      const code = ownCodeOf(one);
      if (code) for (const inlined of code.inlined) this.#hosts.set(inlined, code);
    }
  }

  /** A function, or a place in one. */
  siteOf(owner: JsFunction, spot: Spot = owner): Site {
    const { name, key } = this.#frames.siteOf(frameOf(owner, owner.name));
    return { ...this.#frames.siteOf(frameOf(spot, name)), name, key };
  }

  tierOf(one: JsFunction): Tier {
    if (ownCodeOf(one)) return 'optimised';
    if (this.#hosts.has(one)) return 'inlined';
    return one.hasBaselineCode ? 'baseline' : 'interpreted';
  }

  /** Its own optimised code, or else that which it is inlined into. */
  codeOf(one: JsFunction): Code | undefined {
    return ownCodeOf(one) ?? this.#hosts.get(one);
  }

  /**
   * The functions that a profile's time is in, with their shares, the largest first. `withInlined` is for a profile that
   * counts a function as its caller: those that it hides are added, with no share.
   */
  hottest(costs: Cost[], withInlined: boolean): Map<JsFunction, number | undefined> {
    const placeOf = ({ file, line, column }: Site) => `${file} ${line} ${column}`;
    const byPlace = new Map(this.functions.map((one) => [placeOf(this.siteOf(one)), one]));
    const whole = wholeOf(costs);
    const hot = new Map<JsFunction, number | undefined>();
    const hidden: (JsFunction | undefined)[] = [];
    for (const { site, self } of costs.filter((cost) => cost.self >= SMALLEST_SHARE * whole)) {
      const one = byPlace.get(placeOf(site));
      if (one) hot.set(one, self / whole);
      const hosts = site.key === '(body)' ? this.#loops : one && withInlined ? [one] : [];
      hidden.push(...hosts.flatMap((host) => ownCodeOf(host)?.inlined ?? []));
    }
    for (const one of this.functions) if (!hot.has(one) && hidden.includes(one)) hot.set(one, undefined);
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
