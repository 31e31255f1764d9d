import type { Program } from '../model/program.js';
import type { Child } from './child.js';
import { Launcher } from './launcher.js';

/** A launcher that can start a plain child before it is asked for, so that Node starts while other work goes on. */
export class HeadStartLauncher extends Launcher {
  readonly #started: { program: Program; child: Child }[] = [];

  /** The child runs none of the program until the next `plain(program)` takes it. */
  startAhead(program: Program): void {
    this.#started.push({ program, child: super.plain(program) });
  }

  override plain(...given: Parameters<Launcher['plain']>): Child {
    const [program, tracer] = given;
    const index = tracer ? -1 : this.#started.findIndex((started) => started.program === program);
    const [started] = index < 0 ? [] : this.#started.splice(index, 1);
    return started?.child ?? super.plain(...given);
  }

  override async close(): Promise<void> {
    await Promise.all([super.close(), ...this.#started.splice(0).map(({ child }) => child.close())]);
  }
}
