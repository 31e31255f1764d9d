import { Benchmark } from './benchmark.js';
import { nowNs } from './clock.js';
import { Marks } from './marks.js';
import { cheapestClockNs } from './stopwatch.js';

const FLOOR_SPAN_NS = 20e6;
const FLOOR_SLICE_NS = 2e5;
const FLOOR_MARKS = 200;
/** The cost of reading the clock is taken off each mark, but is known only to within this share. */
const CLOCK_DOUBT = 0.25;

/** The time per call that a body which does nothing would get in this benchmark's place. */
export async function floorNsOf({ isAsync, takesInput, marks }: Benchmark): Promise<number> {
  if (!marks?.kind) return emptyCallNs(isAsync, takesInput);
  return (await emptyCallNs(false, false)) + (await emptyMarkNs()) * marks.marksPerOperation;
}

async function emptyCallNs(isAsync: boolean, takesInput: boolean): Promise<number> {
  const nothing = isAsync ? async () => {} : () => {};
  const empty = new Benchmark({ options: {}, body: nothing }, takesInput ? 0 : undefined);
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
  for (const startNs = nowNs(); nowNs() - startNs < FLOOR_SPAN_NS; ) {
    floorNs = Math.min(floorNs, (await empty.slice(FLOOR_MARKS)).ownNs / FLOOR_MARKS);
  }
  return floorNs + CLOCK_DOUBT * cheapestClockNs;
}
