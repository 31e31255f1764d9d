import { Benchmark } from './benchmark.js';
import { cheapestClockNs } from './clock.js';
import { Marks } from './marks.js';

const FLOOR_SPAN_NS = 20e6;
const FLOOR_SLICE_NS = 2e5;
const FLOOR_MARKS = 200;
const FLOOR_MARK_SLICES = 25;
/** The cost of reading the clock is taken off each mark, but is known only to within this share. */
const CLOCK_DOUBT = 0.25;
/** In a call this long, the code between the marks has left the CPU's caches, and takes a while to fetch. */
const LONG_CALL_NS = 100_000;
const COLD_MARK_NS = 300;

/** The time per call that a body which does nothing would get in this benchmark's place. */
export async function floorNsOf({ isAsync, takesInput, marks, empty, bestCallNs }: Benchmark): Promise<number> {
  if (!marks?.kind) return emptyCallNs(isAsync, takesInput);
  const timer = new Marks();
  const loopNs = await (empty ? leastNs(new Benchmark(empty(timer), undefined, timer)) : emptyCallNs(false, false));
  const coldNs = bestCallNs > LONG_CALL_NS * marks.marksPerOperation ? COLD_MARK_NS : 0;
  return loopNs + ((await emptyMarkNs()) + coldNs) * marks.marksPerOperation;
}

function emptyCallNs(isAsync: boolean, takesInput: boolean): Promise<number> {
  const nothing = isAsync ? async () => {} : () => {};
  return leastNs(new Benchmark({ options: {}, body: nothing }, takesInput ? 0 : undefined));
}

async function leastNs(empty: Benchmark): Promise<number> {
  let floorNs = Number.POSITIVE_INFINITY;
  for (let calls = 16, spentNs = 0; spentNs < FLOOR_SPAN_NS; ) {
    const { ownNs } = await empty.slice(calls);
    spentNs += ownNs;
    if (ownNs < FLOOR_SLICE_NS) calls *= 2;
    else floorNs = Math.min(floorNs, ownNs / calls);
  }
  return floorNs;
}

/** What a mark with nothing in it may read. */
async function emptyMarkNs(): Promise<number> {
  const timer = new Marks();
  const body = () => {
    timer.start();
    timer.end();
  };
  const empty = new Benchmark({ options: {}, body, marks: 'required' }, undefined, timer);
  let floorNs = Number.POSITIVE_INFINITY;
  for (let slices = 0; slices < FLOOR_MARK_SLICES; slices++) {
    floorNs = Math.min(floorNs, (await empty.slice(FLOOR_MARKS)).ownNs / FLOOR_MARKS);
  }
  return floorNs + CLOCK_DOUBT * cheapestClockNs;
}
