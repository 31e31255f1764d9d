import { availableParallelism, cpus } from 'node:os';

export interface Machine {
  /** The kind of machine, with nothing that identifies one. */
  machine: string;
  node: string;
}

export function thisMachine(): Machine {
  const model = cpus()[0]?.model.trim().replace(/\s+/g, ' ') || 'unknown CPU';
  const machine = `${process.platform} ${process.arch}, ${availableParallelism()} x ${model}`;
  return { machine, node: process.versions.node };
}

export function isCi(): boolean {
  return !['', '0', 'false'].includes(process.env.CI ?? '');
}
