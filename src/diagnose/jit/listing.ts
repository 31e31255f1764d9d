import { UserError } from '../../core/errors.js';
import { getOrInsert } from '../../core/util.js';
import type { Site } from '../frames.js';
import type { Compiled } from './compiled.js';
import type { Code, JsFunction } from './log.js';

/** Optimised machine code. An instruction has a site where the code of another source line begins. */
export interface Listing {
  site: Site;
  /** Set where the function has no code of its own. */
  inlinedInto?: string;
  instructions: { offset: number; text: string; site?: Site }[];
}

const HEAD = /^Instructions \(size = \d+\)\r?\n(?:0x)?(\w+) /gm;
const INSTRUCTION = /^\w+ +([\da-f]+) +[\da-f]+ +(.*?)\r?$/gm;

/** `traces` is what V8 wrote under --print-opt-code. Without a name, it takes the first of `hot` that is optimised. */
export function listingOf(compiled: Compiled, hot: JsFunction[], traces: string, name?: string): Listing {
  const nameOf = (fn: JsFunction) => compiled.siteOf(fn).name;
  const isNamed = (fn: JsFunction) => nameOf(fn) === name || fn.name === name;
  const candidates = name === undefined ? hot : [...hot, ...compiled.functions].filter(isNamed);
  const chosen = candidates.find((fn) => compiled.codeOf(fn));
  if (!chosen) throw new UserError(explainAbsence(candidates, hot.filter((fn) => fn.name).map(nameOf), name));
  const code = compiled.codeOf(chosen) as Code;
  const head = [...traces.matchAll(HEAD)].findLast(([, address]) => Number(`0x${address}`) === code.address);
  if (!head)
    throw new UserError(
      "This Node printed no machine code. It may be built without V8's disassembler: name another with --runtime.",
    );

  const [block = ''] = traces.slice(head.index).split(/\n\r?\n/, 1);
  const sites = sitesOf(compiled, code);
  const host = compiled.functions.includes(code.owner) ? nameOf(code.owner) : "the runner's loop";
  return {
    site: compiled.siteOf(chosen),
    inlinedInto: code.owner === chosen ? undefined : host,
    instructions: [...block.matchAll(INSTRUCTION)].map(([, hex = '', text = '']) => {
      const offset = Number.parseInt(hex, 16);
      return { offset, text: tidy(text), site: sites.get(offset) };
    }),
  };
}

function explainAbsence(candidates: JsFunction[], hotNames: string[], name: string | undefined): string {
  if (name === undefined)
    return 'None of the functions that it spends its time in was optimised. --jit shows how far V8 compiled each.';
  if (candidates.length > 0)
    return `"${name}" was not optimised, so it has no machine code to show. --jit may say why.`;
  const names = [...new Set(hotNames)].join(', ') || 'none with a name';
  return `No function "${name}" ran. The hottest are: ${names}. If that word is a filter, put it before --asm.`;
}

/** By offset in the code, each place where the source line changes. */
function sitesOf(compiled: Compiled, code: Code): Map<number, Site> {
  const sources = new Map<string, string>();
  const sites = new Map<number, Site>();
  let last: Site | undefined;
  for (const [, offset, position, inlining] of code.positions.matchAll(/C(\d+)O(\d+)(?:I(\d+))?/g)) {
    const owner = inlining === undefined ? code.owner : code.inlined[Number(inlining)];
    let site: Site = { name: '(not your code)', key: '' };
    if (owner && compiled.functions.includes(owner)) {
      const { url } = owner;
      const source = getOrInsert(sources, url, () => compiled.log.sourceOf(url));
      const lines = source.slice(0, Number(position)).split('\n');
      site = compiled.siteOf(owner, { url, line: lines.length, column: (lines.at(-1) as string).length + 1 });
    }
    if (!last || site.file !== last.file || site.line !== last.line) sites.set(Number(offset), site);
    last = site;
  }
  return sites;
}

/** Addresses differ from run to run, and the prefix says only what the registers' names do. */
function tidy(text: string): string {
  return text
    .replace(/^REX\.W /, '')
    .replace(/0x[\da-f]{10,} +(?=[<(])/g, '')
    .replace(/\s+;;/, '  ;;');
}
