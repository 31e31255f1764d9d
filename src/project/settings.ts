import type { Declaration } from '../core/benchmark.js';
import type { RuntimeName } from '../core/runtime.js';
import { runtimeNameOf } from '../runtimes/find.js';
import { conditionsIn, flagsInEnvironment } from '../worker/conditions.js';
import { OWN_RUNTIME } from '../worker/engine.js';

export interface Settings {
  include: string[];
  exclude: string[];
  /** From the root. */
  metrics: string;
  noisePercent: number | undefined;
  /** The allocation gate is off without it. */
  allocationPercent: number | undefined;
  /** Instructions are counted in place of time. Only a flag sets it. */
  instructions: boolean;
  instructionsPercent: number;
  timeoutSeconds: number;
  jobs: number;
  snapshots: boolean;
  build: string | undefined;
  /** Without it, the project's package manager installs a revision's dependencies. */
  install: string | false | undefined;
  /** The name of a runtime, or the absolute path of its program. */
  runtimeCommand: string;
  runtime: RuntimeName;
  nodeArgs: string[];
  define: Record<string, string>;
  conditions: string[];
  alias: Record<string, string>;
  external: string[];
  /** The path of vitest's config, from the root. Without it, the config is looked for. */
  vitest: string | false | undefined;
}

export type Layer = Partial<Omit<Settings, 'runtime'>>;

export interface Project {
  root: string;
  config: Layer;
  flags: Layer;
}

const defaults: Omit<Settings, 'runtime' | 'metrics'> = {
  include: ['**/*.bench.{ts,tsx,mts,cts,js,mjs,cjs,jsx}'],
  exclude: [],
  noisePercent: undefined,
  allocationPercent: undefined,
  instructions: false,
  instructionsPercent: 1,
  timeoutSeconds: 60,
  jobs: 1,
  snapshots: true,
  build: undefined,
  install: undefined,
  runtimeCommand: OWN_RUNTIME,
  nodeArgs: [],
  define: {},
  conditions: [],
  alias: {},
  external: [],
  vitest: undefined,
};

/** Defaults, then `.benchrc.json`, then a benchmark's own options, then flags. */
export function settingsOf(
  { root, config, flags }: Project,
  own: Pick<Layer, 'noisePercent' | 'allocationPercent' | 'timeoutSeconds'> = {},
): Settings {
  const { noisePercent, allocationPercent, timeoutSeconds } = own;
  const layers = [config, { noisePercent, allocationPercent, timeoutSeconds }, flags];
  const given = layers.flatMap((layer) => Object.entries(layer)).filter(([, value]) => value !== undefined);
  const settings: typeof defaults = { ...defaults, ...Object.fromEntries(given) };
  const runtime = runtimeNameOf(root, settings.runtimeCommand);
  const conditions = [...settings.conditions, ...conditionsIn(flagsInEnvironment())];
  return { ...settings, metrics: metricsOf({ root, config }, runtime), runtime, conditions };
}

/** The `metrics` key names the file of the settings' own runtime. Any other has its name in that of its file. */
export function metricsOf({ root, config }: Pick<Project, 'root' | 'config'>, runtime: string): string {
  const { metrics, runtimeCommand = 'node' } = config;
  const owner = metrics === undefined ? 'node' : runtimeNameOf(root, runtimeCommand);
  const path = metrics ?? 'bench-metrics.json';
  return runtime === owner ? path : path.replace(/\.json$/, `.${runtime}.json`);
}

export function isCounted({ flags }: Project, { kind }: Pick<Declaration, 'kind'>): boolean {
  return !!flags.instructions && kind === 'time';
}

/** The tolerance that is set for a benchmark, if any. One that is meant for its time does not hold for its count. */
export function tolerancePercentOf(project: Project, declaration: Declaration): number | undefined {
  const { noisePercent, instructionsPercent } = settingsOf(project, declaration);
  return isCounted(project, declaration) ? (project.flags.noisePercent ?? instructionsPercent) : noisePercent;
}

/** Whether the `external` setting names a package or a file. */
export function isListedIn(patterns: string[], name: string): boolean {
  return patterns.some((pattern) => {
    const literal = pattern.replace(/^\.\//, '').replace(/[^\w*]/g, '\\$&');
    return new RegExp(`^${literal.replaceAll('*', '.*')}(/|$)`).test(name);
  });
}
