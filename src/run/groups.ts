import { chunk } from 'simple-statistics';
import { type Benchmark, identityOf } from '../core/benchmark.js';
import { groupKeyOf, type Member, setRanks } from '../core/rank.js';
import type { Observation } from '../core/result.js';
import { ratioOfPairs, ratioOfValues } from '../core/stats/ratio.js';
import type { Steps } from '../measure/variant.js';
import type { Context } from './context.js';
import { GroupHeat, MOST_AT_ONCE } from './group-heat.js';
import { observationOf, observe } from './observe.js';

/** The groups of a run. Their members are measured in turns in place of alone, so that comparing them costs little. */
export class Groups {
  readonly #benchmarks = new Map<string, Benchmark>();
  /** By id, the heats that a benchmark is in. The first gives its value. */
  readonly #heats = new Map<string, GroupHeat[]>();

  constructor(benchmarks: Benchmark[]) {
    const fields = new Map<string, Benchmark[]>();
    for (const benchmark of benchmarks) {
      this.#benchmarks.set(benchmark.id, benchmark);
      const key = groupKeyOf(identityOf(benchmark));
      if (!key) continue;
      if (!fields.has(key)) fields.set(key, []);
      fields.get(key)?.push(benchmark);
    }
    for (const field of fields.values()) for (const some of heatsOf(field, MOST_AT_ONCE)) this.#addHeat(some);
  }

  /** Measures today's code of one benchmark. */
  async *observe(context: Context, benchmark: Benchmark): Steps<Observation> {
    const [heat] = this.#heats.get(benchmark.id) ?? [];
    if (heat) yield* heat.run(context);
    const measurement = heat?.measurementOf(benchmark);
    return measurement ? observationOf(measurement) : yield* observe(context, benchmark);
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
    const [fastest] = field.map(({ id }) => this.#benchmarks.get(id)) as [Benchmark];
    const others = [...close]
      .map(({ id }) => this.#benchmarks.get(id) as Benchmark)
      .filter((benchmark) => benchmark !== fastest);
    for (const some of heatsOf(others, MOST_AT_ONCE - 1)) {
      const withFastest = classOf(fastest) === classOf(some[0] as Benchmark);
      yield* this.#addHeat(withFastest ? [fastest, ...some] : some)?.run(context) ?? [];
    }
    setRanks(field, paired);
  }

  #addHeat(benchmarks: Benchmark[]): GroupHeat | undefined {
    if (benchmarks.length < 2) return undefined;
    const heat = new GroupHeat(benchmarks);
    for (const { id } of benchmarks) this.#heats.set(id, [...(this.#heats.get(id) ?? []), heat]);
    return heat;
  }
}

/** Only members of one class meet. First calls are not warmed up, and `parallel` keeps all of a heat from being pinned. */
function classOf({ declaration: { exclusive, cold = false, parallel = false } }: Benchmark): string | undefined {
  return exclusive ? undefined : `${cold} ${parallel}`;
}

/** Heats of about one size. */
function heatsOf(benchmarks: Benchmark[], most: number): Benchmark[][] {
  return [...new Set(benchmarks.flatMap((benchmark) => classOf(benchmark) ?? []))].flatMap((kind) => {
    const alike = benchmarks.filter((benchmark) => classOf(benchmark) === kind);
    return chunk(alike, Math.ceil(alike.length / Math.ceil(alike.length / most)));
  });
}

function areClose(own: Member, other: Member): boolean {
  const { log, margin } = ratioOfValues(own, other);
  return Math.abs(log) < 2 * margin;
}
