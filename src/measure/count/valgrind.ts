import { execFile, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { UserError } from '../../core/errors.js';
import type { RuntimeName } from '../../core/runtime.js';
import { quietly } from '../../project/files/paths.js';
import { withFileLimit } from '../../project/system/open-files.js';
import { requireMeasure } from '../../runtimes/table.js';

/** What `os.getPriority()` calls. See worker/tally.ts. */
const MARK = 'uv_os_getpriority';
const COLLECTOR = 'v8::internal::Heap::CollectGarbage(*';

export function requireValgrind(runtime: RuntimeName): void {
  requireMeasure(runtime, 'instructions', '--instructions');
  if (process.platform !== 'linux')
    throw new UserError(
      '--instructions needs valgrind, on Linux. Run it in a Linux container that has valgrind installed.',
    );
  const missing = ['valgrind', 'vgdb'].find((program) => spawnSync(program, ['--help']).error);
  if (!missing) return;
  throw new UserError(
    `--instructions needs valgrind, and ${missing} is not on the PATH. Install it:\n` +
      '  apt-get install valgrind               (Debian, Ubuntu)\n  dnf install valgrind valgrind-gdb      (Fedora)',
  );
}

/** The files and the switch of one process under valgrind's callgrind. It starts switched off, which is far quicker. */
export class Callgrind {
  readonly #folder: string;
  readonly #pipes: string;
  readonly #signal: AbortSignal | undefined;
  #dumps = 0;

  constructor(folder: string, signal?: AbortSignal) {
    this.#signal = signal;
    this.#folder = folder;
    this.#pipes = `--vgdb-prefix=${join(folder, 'vgdb')}`;
  }

  get command(): string[] {
    const pattern = (name: string) => join(this.#folder.replaceAll('%', '%%'), name);
    // valgrind keeps the highest descriptors for itself, and the kernel refuses those of a process with no limit.
    return withFileLimit([
      'valgrind',
      '--command-line-only=yes',
      '--tool=callgrind',
      '--quiet',
      `--log-file=${pattern('log')}`,
      `--callgrind-out-file=${pattern('counts')}`,
      this.#pipes,
      // V8 writes machine code, and writes over it.
      '--smc-check=all-non-file',
      '--instr-atstart=no',
      '--dump-line=no',
      `--dump-before=${MARK}`,
      // Whether a collection falls among the counted calls is chance. The order of these two matters.
      `--toggle-collect=${COLLECTOR}`,
      '--collect-atstart=yes',
    ]);
  }

  /** What valgrind itself has complained of. */
  get log(): string {
    const text = quietly(() => readFileSync(join(this.#folder, 'log'), 'utf8')) ?? '';
    return text.replace(/^==\d+== ?/gm, '').trim();
  }

  async turn(pid: number, isOn: boolean): Promise<void> {
    const args = [this.#pipes, `--pid=${pid}`, 'instrumentation', isOn ? 'on' : 'off'];
    await promisify(execFile)('vgdb', args, { signal: this.#signal });
  }

  /** The instructions of each stretch that a mark has ended since the last call. */
  takeStretches(): number[] {
    const stretches: number[] = [];
    for (;;) {
      const path = join(this.#folder, `counts.${this.#dumps + 1}`);
      if (!existsSync(path)) return stretches;
      const total = /^totals: (\d+)/m.exec(readFileSync(path, 'latin1'))?.[1];
      if (total === undefined) throw new UserError(`valgrind could not write all of ${path}. Is the disk full?`);
      stretches.push(Number(total));
      rmSync(path);
      this.#dumps++;
    }
  }
}
