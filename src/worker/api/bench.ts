import { type AnyBenchOptions, type Mode, register } from './registry.js';
import type { Bench } from './types.js';
import { checkName, readArguments, rules } from './validate.js';

const known = {
  args: rules.list,
  setup: rules.callback,
  fresh: rules.callback,
  teardown: rules.callback,
  check: rules.callback,
  bytes: rules.amount,
  elements: rules.amount,
  iterations: rules.count,
  noisePercent: rules.size,
  allocationPercent: rules.size,
  timeout: rules.positive,
  exclusive: rules.flag,
  parallel: rules.flag,
  cold: rules.flag,
  fasterThan: rules.speedAssertion,
};

function registerAs(mode: Mode) {
  return (name: string, ...rest: unknown[]): void => {
    checkName('benchmark', name);
    const given = mode === 'todo' ? [() => {}] : rest;
    const { options, body } = readArguments<AnyBenchOptions>(`bench("${name}")`, given, known);
    register({ kind: 'time', name, mode, options, body, origin: new Error() });
  };
}

/** Registers a benchmark. Return the body's result, or the optimiser may remove the work. */
export const bench: Bench = Object.assign(registerAs('run'), {
  skip: registerAs('skip'),
  only: registerAs('only'),
  todo: registerAs('todo'),
});
