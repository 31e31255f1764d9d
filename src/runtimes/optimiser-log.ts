import { closeSync, fstatSync, openSync, readSync, rm } from 'node:fs';
import { cannotWrite } from '../project/files/write.js';

/** Such as `[completed compiling 0x1f <JSFunction parse (sfi = 0x2e)> (target TURBOFAN) - took 0.1, 23.1, 0.1 ms]`. */
const COMPILED = /^\[completed \w+ \S+ <JSFunction (.*?)\(sfi = .* took ([\d.]+), ([\d.]+), ([\d.]+) ms/gm;
/** A body that makes new functions, or keeps undoing an optimisation, is never done compiling. That is its work. */
const MOST_COMPILATIONS_OF_A_NAME = 20;

/**
 * What V8's optimiser has done in one process. Time alone cannot tell a plateau from the end of a warm-up, or from a
 * change in the machine's speed.
 */
export class OptimiserLog {
  readonly flags: string[];
  /** How many functions `takeNs` has counted the time of. */
  compiled = 0;
  readonly #path: string;
  readonly #isKept: boolean;
  readonly #descriptor: number;
  readonly #compilations = new Map<string, number>();
  #readBytes = 0;
  #isOpen = true;

  constructor(path: string, isKept = false) {
    this.#isKept = isKept;
    this.#path = path;
    try {
      this.#descriptor = openSync(path, 'w+');
    } catch (error) {
      throw cannotWrite(path, error);
    }
    this.flags = ['--trace-opt', '--redirect-code-traces', `--redirect-code-traces-to=${path}`];
  }

  /** The time spent on optimising since the last call, but for what is the body's own work. */
  takeNs(): number {
    let spentMs = 0;
    for (const [, name = '', ...phasesMs] of this.#takeText().matchAll(COMPILED)) {
      const unnumbered = name.replace(/\d+/g, '');
      const count = (this.#compilations.get(unnumbered) ?? 0) + 1;
      this.#compilations.set(unnumbered, count);
      if (count > MOST_COMPILATIONS_OF_A_NAME) continue;
      this.compiled++;
      for (const phaseMs of phasesMs) spentMs += Number(phaseMs);
    }
    return spentMs * 1e6;
  }

  /** The file itself goes with its folder, if the system will not let go of it yet. */
  discard(): void {
    this.#isOpen = false;
    closeSync(this.#descriptor);
    if (!this.#isKept) rm(this.#path, () => {});
  }

  #takeText(): string {
    if (!this.#isOpen) return '';
    const { size } = fstatSync(this.#descriptor);
    // A worker empties the file when it first writes to it.
    if (size < this.#readBytes) this.#readBytes = 0;
    const bytes = Buffer.allocUnsafe(size - this.#readBytes);
    const length = bytes.length && readSync(this.#descriptor, bytes, 0, bytes.length, this.#readBytes);
    this.#readBytes += length;
    return bytes.toString('latin1', 0, length);
  }
}
