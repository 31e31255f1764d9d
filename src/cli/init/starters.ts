export const FIRST_BENCH_PATH = 'benches/example.bench.ts';

export const FIRST_BENCH = `import { bench, group } from 'ratchet-bench';

// Replace these with calls to your own code. Return each result, so that the work cannot be optimised away.
const setup = () => Array.from({ length: 1000 }, (_, index) => (index * 7919) % 500);

group('distinct values', () => {
  bench('Set', { setup }, (numbers) => new Set(numbers).size);
  bench('indexOf', { setup }, (numbers) => numbers.filter((n, at) => numbers.indexOf(n) === at).length);
});
`;

export function firstConfig(pathToModules: string, include?: string[]): string {
  const config = {
    $schema: `${pathToModules}/ratchet-bench/docs/benchrc.schema.json`,
    include,
    metrics: 'bench-metrics.json',
  };
  return `${JSON.stringify(config, null, 2)}\n`;
}
