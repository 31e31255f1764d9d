import { register } from './registry.js';
import type { MetricOptions } from './types.js';
import { checkName, readArguments, rules } from './validate.js';

type Read = () => number | PromiseLike<number>;

const known = {
  unit: rules.text,
  noise: rules.size,
  better: rules.direction,
  noisePercent: rules.size,
  timeout: rules.positive,
};

/** Records any number, such as a file's size, and gates it like a time. */
export function metric(name: string, read: Read): void;
export function metric(name: string, options: MetricOptions, read: Read): void;
export function metric(name: string, ...rest: unknown[]): void {
  checkName('metric', name);
  const { options, body } = readArguments<MetricOptions>(`metric("${name}")`, rest, known);
  register({ kind: 'metric', name, mode: 'run', options, body, origin: new Error() });
}
