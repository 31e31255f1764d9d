import { traceOf } from '../baseline/inputs.js';
import type { Benchmark } from '../core/benchmark.js';
import { BenchFailure } from '../core/errors.js';
import { FEWEST_PAIRS, isPrecise, ratioOfPairs } from '../core/stats/ratio.js';
import { isAgreed, MOST_PROCESSES } from '../measure/alone.js';
import { COLD_ROUNDS, hasEnoughFirstCalls } from '../measure/cold.js';
import { Heat } from '../measure/heat.js';
import type { Measurement } from '../measure/measurement.js';
import type { Steps } from '../measure/variant.js';
import { collide } from './collide.js';
import { type Context, candidateOf } from './context.js';

/** Each is a live process. */
export const MOST_AT_ONCE = 6;
const MOST_ROUNDS = 10;
/** For each member. Past this, no round is added for the sake of an interval. */
const BUDGET_MS = 5000;

/** Whether these can be set up at once without changing each other's work. */
export async function canMeet(context: Context, benchmarks: Benchmark[]): Promise<boolean> {
  if (benchmarks.some(({ declaration }) => declaration.exclusive)) return false;
  if (new Set(benchmarks.map(({ declaration }) => !!declaration.cold)).size > 1) return false;
  const traces = [];
  for (const benchmark of benchmarks) traces.push(await traceOf(context, benchmark));
  return !traces.some((trace, index, all) => all.slice(index + 1).some((other) => collide(trace, other)));
}

/** Members of a group that are measured in turns. Any of them may drive it, and each then reads its own part. */
export class GroupHeat {
  readonly #benchmarks: Benchmark[];
  #heat: Heat | undefined;
  #state: 'running' | 'done' | 'given up' = 'running';
  readonly #steps: Promise<void>[] = [];

  constructor(benchmarks: Benchmark[]) {
    this.#benchmarks = benchmarks;
  }

  /** Runs until every member is known well enough, or it shows that they have to be measured apart. */
  async *run(context: Context): Steps<void> {
    for (let step = 0; step < this.#steps.length || this.#state === 'running'; step++) {
      if (step > 0) yield;
      this.#steps[step] ??= this.#step(context);
      await this.#steps[step];
    }
  }

  measurementOf(benchmark: Benchmark): Measurement | undefined {
    return this.#state === 'done' ? this.#heat?.measurementOf(this.#benchmarks.indexOf(benchmark)) : undefined;
  }

  logRatios(own: string, other: string): number[] {
    const indexOf = (id: string) => this.#benchmarks.findIndex((benchmark) => benchmark.id === id);
    return (this.#state === 'done' && this.#heat?.logRatios(indexOf(own), indexOf(other))) || [];
  }

  async #step(context: Context): Promise<void> {
    try {
      if (!this.#heat && (await canMeet(context, this.#benchmarks))) {
        const variants = this.#benchmarks.map((benchmark) => candidateOf(context, benchmark));
        this.#heat = new Heat(variants, 'together');
      }
      if (!this.#heat) this.#state = 'given up';
      else {
        await this.#heat.extend(context.pool, unsure(this.#heat));
        if (unsure(this.#heat).length === 0) this.#state = 'done';
      }
    } catch (error) {
      // They share a port, or one of them is broken. Measuring them apart shows which.
      if (!(error instanceof BenchFailure)) throw error;
      this.#state = 'given up';
    }
  }
}

/** The members that need another round, with those that they are compared with. */
function unsure(heat: Heat): number[] {
  const all = [...heat.variants.keys()];
  if (heat.rounds < FEWEST_PAIRS) return all;
  const isCold = heat.variants.some(({ declaration }) => declaration.cold);
  const members = all.map((index) => ({ index, ...heat.measurementOf(index) })).sort((a, b) => a.valueNs - b.valueNs);
  const isSound = ({ doesWork, settled }: Measurement) => doesWork && settled;
  const goesOn = heat.rounds < (isCold ? COLD_ROUNDS.most : MOST_ROUNDS) && heat.spentMs < BUDGET_MS * all.length;

  const wanted = new Set<number>();
  for (const [place, member] of members.entries()) {
    const hasValue = isCold
      ? hasEnoughFirstCalls(heat, member.index)
      : heat.rounds >= MOST_PROCESSES || !isSound(member) || isAgreed(member);
    if (!hasValue) wanted.add(member.index);
    for (const other of goesOn && place > 0 ? [members[0], members[place - 1]] : []) {
      if (!other || !isSound(member) || !isSound(other)) continue;
      const ratio = ratioOfPairs(heat.logRatios(member.index, other.index));
      if (!ratio || !isPrecise(ratio)) wanted.add(member.index).add(other.index);
    }
  }
  return all.filter((index) => wanted.has(index));
}
