import { rmSync } from 'node:fs';
import { closeVitestConfigs, vitestConfigs } from '../adapters/vitest/config/registry.js';
import { conditionFlags } from '../bundle/conditions.js';
import type { Stage } from '../bundle/programs.js';
import type { Entry } from '../core/entry.js';
import type { Program } from '../core/program.js';
import { HeadStartLauncher } from '../measure/launcher.js';
import { ProcessPool } from '../measure/pool.js';
import type { Progress } from '../measure/schedule.js';
import { type Machine, thisMachine } from '../project/machine.js';
import { runFolder } from '../project/scratch.js';
import { type Project, type Settings, settingsOf } from '../project/settings.js';
import { findRuntime } from '../runtimes/find.js';
import { type Reaper, startReaper } from '../runtimes/reaper.js';

/** What a run is busy with. Without a stage, it is running benchmarks. */
export type Activity = { stage: 'finding' | 'building' } | (Progress & { stage?: 'loading' });

/** What a run tells whoever is watching. */
export interface Listener {
  progress(activity: Activity): void;
  /** What a file or a benchmark printed. Each is reported once. */
  printed(id: string, text: string): void;
  /** A step that can take long is about to start. */
  announce(text: string): void;
}

/** What every stage of a run works with. */
export interface Context {
  project: Project;
  settings: Settings;
  cwd: string;
  stage: Stage;
  pool: ProcessPool;
  reaper: Reaper;
  machine: Machine;
  listener: Listener;
  /** The entries of the baseline, once it has been read. They bear on how a file is loaded. */
  saved: ReadonlyMap<string, Entry>;
  /** Starts the runtime for the pool's next untimed process of this program. */
  startAhead(program: Program): void;
  /** Has a folder removed when the run ends, however it ends. */
  discardLater(folder: string): void;
}

/** Runs `work`, and leaves no process and no scratch file behind. */
export async function withContext<T>(
  project: Project,
  cwd: string,
  listener: Listener,
  work: (context: Context) => Promise<T>,
): Promise<T> {
  const { root } = project;
  const settings = settingsOf(project);
  const runtime = findRuntime(root, settings.runtimeCommand);
  const reaper = startReaper();
  const folders: string[] = [];
  const discardLater = (folder: string) => {
    folders.push(folder);
    reaper.discard(folder);
  };
  const reported = new Set<string>();
  const printed = (id: string, text: string) => {
    if (text.trim() === '' || reported.has(id)) return;
    reported.add(id);
    listener.printed(id, text);
  };
  const vitest = vitestConfigs(root, settings);
  vitest.guard = reaper;
  let launcher: HeadStartLauncher | undefined;
  try {
    vitest.check();
    const stage = { root, folder: runFolder(root), loadTimeoutSeconds: settings.timeoutSeconds };
    discardLater(stage.folder);
    const nodeArgs = [...conditionFlags(root, settings), ...settings.nodeArgs];
    launcher = new HeadStartLauncher({ root, runtime, nodeArgs, reaper, folder: stage.folder });
    const pool = new ProcessPool(launcher);
    return await work({
      project,
      settings,
      cwd,
      stage,
      pool,
      reaper,
      machine: thisMachine(runtime),
      listener: { ...listener, printed },
      saved: new Map(),
      startAhead: (program) => launcher?.startAhead(program),
      discardLater,
    });
  } finally {
    closeVitestConfigs();
    await launcher?.close();
    for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    reaper.stop();
  }
}
