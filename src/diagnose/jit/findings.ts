import { groupBy } from '../../core/util.js';
import type { Site } from '../frames.js';
import type { Compiled } from './compiled.js';
import type { Access, Deopt, JsFunction } from './log.js';

/** V8's own limit. */
const LARGEST_OPTIMISED_BYTES = 60 * 1024;
/** Sound code is deoptimised once or twice at a place, while V8 learns what it is given. */
const REPEATS = { inWarmUp: 3, afterWarmUp: 2 };
/** It has only reached a branch that had not run before. */
const NEW_BRANCH = /^Insufficient type feedback/;

export type JitFinding = { site: Site } & (
  | { kind: 'unoptimised'; refusal?: string }
  | { kind: 'deoptimised'; reason: string; times: number }
  | { kind: Access['state']; property?: string }
);

/** What holds the optimiser back in these functions, the worst kinds first. */
export function findingsOf(compiled: Compiled, functions: JsFunction[]): JitFinding[] {
  const wanted = new Set(functions);
  const accesses = compiled.log.accesses.filter((access) => wanted.has(access.owner) && isAvoidable(access));
  const deopts = compiled.log.deopts.filter(({ owner }) => wanted.has(owner));
  const refused = functions.filter(
    (fn) => !compiled.codeOf(fn) && (fn.refusal || fn.bytecodeBytes > LARGEST_OPTIMISED_BYTES),
  );
  const siteOf = (event: Access | Deopt) => compiled.siteOf(event.owner, event);
  const ofAccess = (access: Access) => ({ kind: access.state, site: siteOf(access), property: access.property });
  return [
    ...refused.map((fn): JitFinding => ({ kind: 'unoptimised', site: compiled.siteOf(fn), refusal: fn.refusal })),
    ...repeated(deopts).map(
      ([last, times]): JitFinding => ({ kind: 'deoptimised', site: siteOf(last), reason: last.reason, times }),
    ),
    ...accesses.filter(({ state }) => state === 'megamorphic').map(ofAccess),
    ...accesses.filter(({ state }) => state === 'polymorphic').map(ofAccess),
  ];
}

/** The same for a finding in the baseline and in the candidate, wherever its lines have moved to. */
export function keyOf(finding: JitFinding, siteKey = finding.site.key): string {
  return [finding.kind, siteKey, 'property' in finding ? finding.property : ''].join(' ');
}

/** V8 has several shapes of its own for strings and for arrays, which sound code meets too. */
function isAvoidable({ state, property }: Access): boolean {
  if (property === undefined) return state === 'megamorphic';
  return !(property in String.prototype || (state === 'polymorphic' && property in Array.prototype));
}

/** For each place where it keeps happening, the last deoptimisation and how many there were. */
function repeated(deopts: Deopt[]): [Deopt, number][] {
  const telling = deopts.filter(({ reason, isAfterWarmUp }) => isAfterWarmUp || !NEW_BRANCH.test(reason));
  return [...groupBy(telling, ({ url, line, column }) => `${url} ${line} ${column}`).values()]
    .map((atPlace): [Deopt, number] => [atPlace.at(-1) as Deopt, atPlace.length])
    .filter(([last, times]) => times >= REPEATS[last.isAfterWarmUp ? 'afterWarmUp' : 'inWarmUp']);
}
