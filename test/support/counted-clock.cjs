// Preloaded into a measuring process under the fake sampler. Its clock advances by one nanosecond for each step of
// `work()`, which is one call of Math.imul, on any of its threads.
const { getEnvironmentData, setEnvironmentData } = require('node:worker_threads');

const steps = getEnvironmentData(__filename) ?? new Float64Array(new SharedArrayBuffer(8));
setEnvironmentData(__filename, steps);

const { imul } = Math;
Math.imul = (a, b) => {
  steps[0]++;
  return imul(a, b);
};

// A loop that waits for the clock would never end, so the clock jumps after many equal readings.
const MOST_EQUAL_READINGS = 1000;
const JUMP_NS = 1e7;
let [lastNs, equalReadings] = [0, 0];
process.hrtime.bigint = () => {
  equalReadings = steps[0] === lastNs ? equalReadings + 1 : 0;
  if (equalReadings > MOST_EQUAL_READINGS) {
    steps[0] += JUMP_NS;
    equalReadings = 0;
  }
  lastNs = steps[0];
  return BigInt(lastNs);
};
