import { closeVitestConfigs, vitestConfigs } from '../adapters/vitest/config/registry.js';
import type { Benchmark } from '../bundle/bench-file.js';
import { conditionFlags } from '../bundle/conditions.js';
import type { Stage } from '../bundle/programs.js';
import type { Entry } from '../core/entry.js';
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
  stage: Stage;
  pool: ProcessPool;
  scratch: Scratch;
  runtime: Runtime;
  machine: Machine;
  emit: Emit;
  /** The entries of the baseline, once it has been read. They bear on how a file is loaded. */
  saved: ReadonlyMap<string, Entry>;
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
  const vitest = vitestConfigs(root, settings);
  vitest.guard = scratch.reaper;
  const nodeArgs = [...conditionFlags(root, settings), ...settings.nodeArgs];
  const pool = new ProcessPool({ root, runtime, nodeArgs, scratch });
  try {
    vitest.check();
    const stage = { root, folder: scratch.folder, loadTimeoutSeconds: settings.timeoutSeconds };
    return await work({
      project,
      settings,
      cwd,
      stage,
      pool,
      scratch,
      runtime,
      machine: thisMachine(runtime),
      emit,
      saved: new Map(),
    });
  } finally {
    closeVitestConfigs();
    await pool.close();
    scratch.close();
  }
}

/** The benchmark as it is now. Only this variant's prints are shown. */
export function candidateOf({ project, emit }: Context, benchmark: Benchmark): Variant {
  return { ...variantOf(project, benchmark), onOutput: (text) => emit({ type: 'output', id: benchmark.id, text }) };
}
