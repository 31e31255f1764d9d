import { Bundler } from '../bundle/bundler.js';
import { conditionFlags } from '../bundle/conditions.js';
import type { Benchmark } from '../core/benchmark.js';
import type { Emit } from '../core/events.js';
import type { Runtime } from '../core/runtime.js';
import { ProcessPool } from '../measure/pool.js';
import { type Variant, variantOf } from '../measure/variant.js';
import { type Machine, thisMachine } from '../project/machine.js';
import { Scratch } from '../project/scratch.js';
import { type Project, type Settings, settingsOf } from '../project/settings.js';
import { findRuntime } from '../runtimes/find.js';

/** What every stage of a run works with. */
export interface Context {
  project: Project;
  settings: Settings;
  cwd: string;
  bundler: Bundler;
  pool: ProcessPool;
  scratch: Scratch;
  runtime: Runtime;
  machine: Machine;
  emit: Emit;
}

/** Runs `work`, and leaves no process and no scratch file behind. */
export async function withContext<T>(
  project: Project,
  cwd: string,
  onEvent: Emit,
  work: (context: Context) => Promise<T>,
): Promise<T> {
  const { root } = project;
  const settings = settingsOf(project);
  const runtime = findRuntime(root, settings.runtimeCommand);
  const scratch = new Scratch(root);
  const reported = new Set<string>();
  const emit: Emit = (event) => {
    if (event.type === 'output' && (event.text.trim() === '' || reported.has(event.id))) return;
    if (event.type === 'output') reported.add(event.id);
    onEvent(event);
  };
  const nodeArgs = [...conditionFlags(root, settings), ...settings.nodeArgs];
  const pool = new ProcessPool({ root, runtime, nodeArgs, scratch });
  const bundler = new Bundler(root, settings, runtime, scratch);
  try {
    bundler.configs.check();
    return await work({
      project,
      settings,
      cwd,
      bundler,
      pool,
      scratch,
      runtime,
      machine: thisMachine(runtime),
      emit,
    });
  } finally {
    bundler.close();
    await pool.close();
    scratch.close();
  }
}

/** The benchmark as it is now. Only this variant's prints are shown. */
export function candidateOf({ project, emit }: Context, benchmark: Benchmark): Variant {
  return { ...variantOf(project, benchmark), onOutput: (text) => emit({ type: 'output', id: benchmark.id, text }) };
}
