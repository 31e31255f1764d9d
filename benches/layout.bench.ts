// `setup` builds the data once, untimed, so the two layouts differ only in how memory is read.
import { bench, group } from 'ratchet-bench';
import { seededRandom } from './random.js';

const length = 100_000;

type Particle = { x: number; y: number; mass: number };

function structs(): Particle[] {
  const random = seededRandom();
  return Array.from({ length }, () => ({ x: random(), y: random(), mass: random() }));
}

function arrays() {
  const column = (seed: number) => Float64Array.from({ length }, seededRandom(seed));
  return { x: column(1), y: column(2), mass: column(3) };
}

group('total mass', () => {
  bench('array of structs', { setup: structs, elements: length }, (particles) => {
    let total = 0;
    // `particles[at]?.mass ?? 0` would box each mass, and that would be most of the time.
    for (let at = 0; at < particles.length; at++) total += (particles[at] as Particle).mass;
    return total;
  });

  bench('struct of arrays', { setup: arrays, elements: length }, ({ mass }) => {
    let total = 0;
    for (let at = 0; at < mass.length; at++) total += mass[at] as number;
    return total;
  });
});
