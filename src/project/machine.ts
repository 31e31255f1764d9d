import { availableParallelism, cpus } from 'node:os';
import { type RanOn, type Runtime, ranOn } from '../core/runtime.js';

export interface Machine extends RanOn {
  /** The kind of machine, with nothing that identifies one. */
  machine: string;
}

export function thisMachine(runtime: Runtime): Machine {
  const model = cpus()[0]?.model.trim().replace(/\s+/g, ' ') || 'unknown CPU';
  const machine = `${process.platform} ${process.arch}, ${availableParallelism()} x ${model}`;
  return { machine, ...ranOn(runtime) };
}

export function isCi(): boolean {
  return !['', '0', 'false'].includes(process.env.CI ?? '');
}
