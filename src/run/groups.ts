import { chunk } from 'simple-statistics';
import { type Case, identityOf } from '../bundle/bench-file.js';
import { fieldOf, type Member, setStandings } from '../core/rank.js';
import type { Observation } from '../core/result.js';
import { ratioOfPairs, ratioOfValues } from '../core/stats/ratio.js';
import type { Steps } from '../measure/variant.js';
import type { Context } from './context.js';
import { GroupHeat, MOST_AT_ONCE } from './group-heat.js';
import { observationOf, observe } from './observe.js';

/** The groups of a run. Their members are measured in turns in place of alone, so that comparing them costs little. */
export class Groups {
  readonly #cases = new Map<string, Case>();
  /** By id, the heats that a benchmark is in. The first gives its value. */
  readonly #heats = new Map<string, GroupHeat[]>();

  constructor(cases: Case[]) {
    const fields = new Map<string, Case[]>();
    for (const one of cases) {
      this.#cases.set(one.id, one);
      const key = fieldOf(identityOf(one));
      if (!key) continue;
      if (!fields.has(key)) fields.set(key, []);
      fields.get(key)?.push(one);
    }
    for (const field of fields.values()) for (const some of heatsOf(field, MOST_AT_ONCE)) this.#addHeat(some);
  }

  /** Measures today's code of one benchmark. */
  async *observe(context: Context, one: Case): Steps<Observation> {
    const [heat] = this.#heats.get(one.id) ?? [];
    if (heat) yield* heat.run(context);
    const measurement = heat?.measurementOf(one);
    return measurement ? observationOf(measurement) : yield* observe(context, one);
  }

  /** For each pair so far, the logarithm of one's time over the other's. */
  logRatios(own: string, other: string): number[] {
    return this.#heats.get(own)?.flatMap((heat) => heat.logRatios(own, other)) ?? [];
  }

  /**
   * Sets the standings of a field. Members that have not met, as when each was paired with its old code, do so now, unless
   * their values are so far apart that pairs would add little.
   */
  async *rank(context: Context, field: Member[]): Steps<void> {
    const paired = (own: string, other: string) => ratioOfPairs(this.logRatios(own, other));
    const close = new Set<Member>();
    for (const [place, member] of field.entries()) {
      const faster = field[place - 1];
      if (faster && !paired(member.id, faster.id) && areClose(member, faster)) close.add(faster).add(member);
    }
    const [fastest] = field.map(({ id }) => this.#cases.get(id)) as [Case];
    const others = [...close].map(({ id }) => this.#cases.get(id) as Case).filter((one) => one !== fastest);
    for (const some of heatsOf(others, MOST_AT_ONCE - 1)) {
      const withFastest = classOf(fastest) === classOf(some[0] as Case);
      yield* this.#addHeat(withFastest ? [fastest, ...some] : some)?.run(context) ?? [];
    }
    setStandings(field, paired);
  }

  #addHeat(cases: Case[]): GroupHeat | undefined {
    if (cases.length < 2) return undefined;
    const heat = new GroupHeat(cases);
    for (const { id } of cases) this.#heats.set(id, [...(this.#heats.get(id) ?? []), heat]);
    return heat;
  }
}

/** Only members of one class meet. First calls are not warmed up, and `parallel` keeps all of a heat from being pinned. */
function classOf({ declaration: { exclusive, cold = false, parallel = false } }: Case): string | undefined {
  return exclusive ? undefined : `${cold} ${parallel}`;
}

/** Heats of about one size. */
function heatsOf(cases: Case[], most: number): Case[][] {
  return [...new Set(cases.flatMap((one) => classOf(one) ?? []))].flatMap((kind) => {
    const alike = cases.filter((one) => classOf(one) === kind);
    return chunk(alike, Math.ceil(alike.length / Math.ceil(alike.length / most)));
  });
}

function areClose(own: Member, other: Member): boolean {
  const { log, margin } = ratioOfValues(own, other);
  return Math.abs(log) < 2 * margin;
}
