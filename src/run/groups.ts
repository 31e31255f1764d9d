import { chunk } from 'simple-statistics';
import { linkedValues, withValue } from '../core/agreement.js';
import { type Benchmark, identityOf } from '../core/benchmark.js';
import { BenchFailure } from '../core/errors.js';
import { groupKeyOf, linksOf, type Member, type PairedRatio, ratioOfPairs, ratioOfValues } from '../core/rank.js';
import type { Observation, SpeedAssertion } from '../core/result.js';
import { groupBy } from '../core/util.js';
import { measure, type Samples } from '../measure/engine.js';
import { SHORTEST_NS } from '../measure/measurement.js';
import { observationOf } from '../measure/observer.js';
import { shareSteps } from '../measure/schedule.js';
import { untilAssertionIsKnown, untilRanksAreKnown } from '../measure/stopping.js';
import { asExclusive, type Steps, type Variant } from '../measure/variant.js';
import { candidateOf, type Session } from './session.js';

/** Each is a live process. */
const MOST_AT_ONCE = 6;

type Instruments = Pick<Session, 'project' | 'emit' | 'pool' | 'probe'>;

/** Members of a group that are measured in turns. Any of them may drive the steps, and each then reads its own part. */
interface InterleavedRun {
  variants: Map<Benchmark, Variant>;
  steps(): Steps<void>;
  /** Absent until the run is done, and where its members could not be measured together. */
  samples?: Samples;
  /** By id, the members' times in the ratios that their pairs showed. */
  valuesNs?: Map<string, number>;
}

/** The groups of a run. Their members are measured in turns in place of alone, so that comparing them costs little. */
export class Groups {
  readonly #instruments: Instruments;
  readonly #byId: Map<string, Benchmark>;
  /** The runs that a benchmark is in. The first gives its value. */
  readonly #runs = new Map<Benchmark, InterleavedRun[]>();

  constructor(instruments: Instruments, benchmarks: Benchmark[]) {
    this.#instruments = instruments;
    this.#byId = new Map(benchmarks.map((benchmark) => [benchmark.id, benchmark]));
    const groups = groupBy(benchmarks, (benchmark) => groupKeyOf(identityOf(benchmark)));
    for (const members of groups.values()) for (const some of batchesOf(members, MOST_AT_ONCE)) this.#addRun(some);
  }

  /** The benchmarks that are started when this benchmark is measured, itself included. */
  measuredWith(benchmark: Benchmark): Benchmark[] {
    return [...(this.#runs.get(benchmark)?.[0]?.variants.keys() ?? [benchmark])];
  }

  /** Undefined for a benchmark that has to be measured alone. */
  async *observe(benchmark: Benchmark): Steps<Observation | undefined> {
    const [run] = this.#runs.get(benchmark) ?? [];
    if (!run) return undefined;
    yield* run.steps();
    if (!run.samples) return undefined;
    const measurement = run.samples.measurementOf(run.variants.get(benchmark) as Variant);
    run.valuesNs ??= this.#valuesNsOf(run.variants, run.samples);
    return withValue(observationOf(measurement), run.valuesNs.get(benchmark.id) as number);
  }

  readonly paired: PairedRatio = (own, other) => ratioOfPairs(this.#logRatios(own, other));

  /**
   * Pairs the members of a group that have not met, as when each was paired with its baseline, unless their values are
   * so far apart that pairs would add little.
   */
  async *pairCloseMembers(members: Member[]): Steps<void> {
    const close = new Set<Member>();
    for (const [place, member] of members.entries()) {
      const faster = members[place - 1];
      if (faster && !this.paired(member.id, faster.id) && areClose(member, faster)) close.add(faster).add(member);
    }
    const [fastest] = members.map(({ id }) => this.#byId.get(id)) as [Benchmark];
    const others = [...close].map(({ id }) => this.#byId.get(id) as Benchmark).filter((other) => other !== fastest);
    for (const some of batchesOf(others, MOST_AT_ONCE - 1)) {
      const withFastest = classOf(fastest) === classOf(some[0] as Benchmark);
      yield* this.#addRun(withFastest ? [fastest, ...some] : some)?.steps() ?? [];
    }
  }

  /** Finds out whether a benchmark is `by` times as fast as another. The pairs that the two have had already count. */
  async *checkAssertion(benchmark: Benchmark, other: Benchmark, by: number): Steps<SpeedAssertion> {
    const { pool, probe } = this.#instruments;
    const variants = [benchmark, other].map((member) => candidateOf(this.#instruments, member));
    const collide = await probe.collide([benchmark, other]);
    const rule = untilAssertionIsKnown(other.id, by, this.#logRatios(other.id, benchmark.id));
    return yield* measure(pool, collide ? variants.map(asExclusive) : variants, rule);
  }

  /** Some members have more rounds than others, so their own values are of different moments. */
  #valuesNsOf(variants: Map<Benchmark, Variant>, samples: Samples): Map<string, number> {
    const times = [...variants]
      .map(([{ id }, variant]) => ({ id, value: Math.max(SHORTEST_NS, samples.measurementOf(variant).valueNs) }))
      .sort((a, b) => a.value - b.value);
    return linkedValues(times, linksOf(times, this.paired));
  }

  /** For each round in which the two took turns, the logarithm of the first one's time over the other's. */
  #logRatios(id: string, otherId: string): number[] {
    const [own, other] = [id, otherId].map((each) => this.#byId.get(each)) as [Benchmark, Benchmark];
    return (this.#runs.get(own) ?? []).flatMap(({ samples, variants }) => {
      if (!samples || samples.pairing === 'apart' || !variants.has(other)) return [];
      return samples.logRatios(variants.get(own) as Variant, variants.get(other) as Variant);
    });
  }

  #addRun(members: Benchmark[]): InterleavedRun | undefined {
    if (members.length < 2) return undefined;
    const { pool, probe } = this.#instruments;
    const variants = new Map(members.map((member) => [member, candidateOf(this.#instruments, member)]));
    async function* steps(): Steps<void> {
      try {
        if (!(await probe.collide(members)))
          run.samples = yield* measure(pool, [...variants.values()], untilRanksAreKnown);
      } catch (error) {
        // One of them is broken. Measuring each alone shows which.
        if (!(error instanceof BenchFailure)) throw error;
      }
    }
    const run: InterleavedRun = { variants, steps: shareSteps(steps()) };
    for (const member of members) this.#runs.set(member, [...(this.#runs.get(member) ?? []), run]);
    return run;
  }
}

/** Only members of one class take turns. First calls are not warmed up, and `parallel` keeps all of a run from being pinned. */
function classOf({ declaration: { exclusive, cold = false, parallel = false } }: Benchmark): string | undefined {
  return exclusive ? undefined : `${cold} ${parallel}`;
}

/** Batches of one class each, and of about one size. */
function batchesOf(members: Benchmark[], most: number): Benchmark[][] {
  return [...new Set(members.flatMap((member) => classOf(member) ?? []))].flatMap((kind) => {
    const alike = members.filter((member) => classOf(member) === kind);
    return chunk(alike, Math.ceil(alike.length / Math.ceil(alike.length / most)));
  });
}

function areClose(own: Member, other: Member): boolean {
  const { log, margin } = ratioOfValues(own, other);
  return Math.abs(log) < 2 * margin;
}
