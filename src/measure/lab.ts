import type { CommandName, Commands, Declaration } from '../child/protocol.js';
import type { Child } from './child.js';
import type { Launcher } from './launcher.js';
import { pinnableCpus, pinToCpu } from './pin.js';
import type { Lab, Program, Sampler, StartOptions, Target } from './target.js';
import { together } from './together.js';
import { blaming, enter, thenLeave } from './visit.js';

/** Everything that is done with real child processes. */
export class ProcessLab implements Lab {
  readonly #launcher: Launcher;
  #cpus: number[] | undefined;

  constructor(launcher: Launcher) {
    this.#launcher = launcher;
  }

  get cpus(): number[] {
    this.#cpus ??= pinnableCpus();
    return this.#cpus;
  }

  async withSamplers<T>(
    targets: Target[],
    { check, touchHeap }: StartOptions,
    use: (samplers: Sampler[]) => Promise<T>,
  ): Promise<T> {
    const children = await this.#launcher.prepared(
      targets.map(({ program }) => program),
      touchHeap,
    );
    return thenLeave(children, targets, async () => {
      const openSide = (side: number) => open(children[side] as Child, targets[side] as Target, check);
      if (targets.every(({ program }) => program.sealed)) return use(await together([...targets.keys()].map(openSide)));
      const samplers: Sampler[] = [];
      for (const side of targets.keys()) samplers.push(await openSide(side));
      return use(samplers);
    });
  }

  /** What a bundle registers. */
  async list(program: Program, onOutput?: (text: string) => void): Promise<Declaration[]> {
    const child = this.#launcher.plain(program);
    const given = { bundle: program.path, root: program.root, stacks: true, probe: false };
    try {
      return await child.request('load', given, program.loadTimeoutSeconds);
    } finally {
      await child.close();
      onOutput?.(await child.takeOutput());
    }
  }

  readMetric(target: Target): Promise<number> {
    return this.#untimed(target, false, (child) => child.request('read', null, target.timeoutSeconds));
  }

  /** Calls the body once. With `probe`, returns the files that were read on the way. */
  callOnce(target: Target, probe = false): Promise<string[]> {
    return this.#untimed(target, probe, async (child) => {
      await child.request('first', { check: !probe }, target.timeoutSeconds);
      return child.request('filesRead', null, target.timeoutSeconds);
    });
  }

  #untimed<T>(target: Target, probe: boolean, use: (child: Child) => Promise<T>): Promise<T> {
    const child = this.#launcher.plain(target.program);
    return thenLeave([child], [target], () =>
      blaming(target, () => enter(child, target, probe).then(() => use(child))),
    );
  }
}

async function open(child: Child, target: Target, check: boolean): Promise<Sampler> {
  const ask = <Name extends CommandName>(command: Name, given: Commands[Name]['given']) =>
    blaming(target, () => child.request(command, given, target.timeoutSeconds));
  await blaming(target, () => enter(child, target));
  return {
    first: await ask('first', { check }),
    slice: (calls) => ask('slice', { calls }),
    prime: () => ask('prime', null),
    allocation: (calls) => ask('allocation', { calls }),
    floorNs: () => ask('floor', null),
    pin: (cpu) => pinToCpu(child.pid as number, cpu),
  };
}
