import { basename, join, relative } from 'node:path';
import type { Declaration } from '../core/benchmark.js';
import type { RunFlags } from '../core/request.js';
import { DEFAULT_RUNTIME, OWN_RUNTIME, type RuntimeName } from '../core/runtime.js';
import { CONFIG_NAME } from './config.js';
import { isWithin } from './files/paths.js';
import { topOf } from './git.js';
import { conditionsIn, flagsInEnvironment } from './system/node-flags.js';

export interface Settings {
  include: string[];
  exclude: string[];
  /** Globs of the bench files that need a browser. */
  browser: string[];
  /** Filters for the benchmarks that are references. */
  reference: string[];
  /** From the root. */
  metrics: string;
  noisePercent?: number;
  /** The allocation gate is off without it. */
  allocationPercent?: number;
  /** Instructions are counted in place of time. Only a flag sets it. */
  instructions: boolean;
  instructionsPercent: number;
  timeoutSeconds: number;
  jobs: number;
  snapshots: boolean;
  build?: string;
  /** Without it, the project's package manager installs a revision's dependencies. */
  install?: string | false;
  /** The name of a runtime, or the absolute path of its program. */
  runtimeCommand: string;
  runtime: RuntimeName;
  nodeArgs: string[];
  define: Record<string, string>;
  conditions: string[];
  alias: Record<string, string>;
  external: string[];
  /** The path of vitest's config, from the root. Without it, the config is looked for. */
  vitest?: string | false;
}

export type Layer = Partial<Omit<Settings, 'runtime'>>;

export interface Project {
  root: string;
  /** The folder that the paths in flags start from. */
  cwd: string;
  config: Layer;
  flags: Layer;
  /** The flags as the user gave them. */
  given: RunFlags;
  /** The defaults, then `.benchrc.json`, then the flags. */
  settings: Settings;
  /** The runtime whose file the `metrics` key names. */
  metricsRuntime: RuntimeName;
  /** Set where `root` lies in a built copy of the user's working folder. `drafts` is a scratch folder in theirs. */
  copy?: { of: Project; build: InferredBuild; drafts: string };
}

/** A build that was worked out from the scripts of packages, since the settings name none. Paths are from the root. */
export interface InferredBuild {
  command: string;
  /** The packages whose output is needed, and one file of it. */
  owners: string[];
  example: string;
  /** Which of the searches for a script has found the command. */
  search: number;
  /** This command, and those before it that did not write all the output. */
  tried: string[];
}

/** The project in the user's own working folder, where all that outlasts a run is kept. */
export function originOf(project: Project): Project {
  return project.copy?.of ?? project;
}

/** Where a project has a path of the user's working folder. */
export function placeIn({ root, copy }: Project, path: string): string {
  return copy && isWithin(topOf(copy.of.root), path) ? join(root, relative(copy.of.root, path)) : path;
}

const defaults: Omit<Settings, 'runtime' | 'metrics'> = {
  include: ['**/*.bench.{ts,tsx,mts,cts,js,mjs,cjs,jsx}'],
  exclude: [],
  browser: [],
  reference: [],
  instructions: false,
  instructionsPercent: 1,
  timeoutSeconds: 60,
  jobs: 1,
  snapshots: true,
  runtimeCommand: OWN_RUNTIME,
  nodeArgs: [],
  define: {},
  conditions: [],
  alias: {},
  external: [],
};

/** `runtimeOf` tells which runtime a name or a path stands for. */
export function projectOf(
  sources: Pick<Project, 'root' | 'cwd' | 'config' | 'flags' | 'given'>,
  runtimeOf: (command: string) => RuntimeName,
): Project {
  const { config, flags } = sources;
  const layered = [config, flags].flatMap((layer) => Object.entries(layer)).filter(([, value]) => value !== undefined);
  const settings: typeof defaults = { ...defaults, ...Object.fromEntries(layered) };
  const runtime = runtimeOf(settings.runtimeCommand);
  const metricsRuntime = runtimeOf((config.metrics !== undefined && config.runtimeCommand) || DEFAULT_RUNTIME);
  const conditions = [...settings.conditions, ...conditionsIn(flagsInEnvironment())];
  const metrics = metricsOf({ config, metricsRuntime }, runtime);
  return { ...sources, metricsRuntime, settings: { ...settings, metrics, runtime, conditions } };
}

/** It need not exist. */
export function settingsFileOf({ root, given }: Project): string {
  return join(root, basename(given.config ?? CONFIG_NAME));
}

/** A benchmark's own options count for more than `.benchrc.json`, and for less than the flags. */
export function settingsOf(
  { settings, flags }: Project,
  own: Pick<Layer, 'noisePercent' | 'allocationPercent' | 'timeoutSeconds'> = {},
): Settings {
  return {
    ...settings,
    noisePercent: flags.noisePercent ?? own.noisePercent ?? settings.noisePercent,
    allocationPercent: own.allocationPercent ?? settings.allocationPercent,
    timeoutSeconds: flags.timeoutSeconds ?? own.timeoutSeconds ?? settings.timeoutSeconds,
  };
}

/** Any runtime but the one that the `metrics` key is for has its name in that of its file. */
export function metricsOf(
  { config, metricsRuntime }: Pick<Project, 'config' | 'metricsRuntime'>,
  runtime: string,
): string {
  const path = config.metrics ?? 'bench-metrics.json';
  return runtime === metricsRuntime ? path : path.replace(/\.json$/, `.${runtime}.json`);
}

export function isCounted({ flags }: Project, { kind }: Pick<Declaration, 'kind'>): boolean {
  return !!flags.instructions && kind === 'time';
}

/** The tolerance that is set for a benchmark, if any. One that is meant for its time does not hold for its count. */
export function tolerancePercentOf(project: Project, declaration: Declaration): number | undefined {
  const { noisePercent, instructionsPercent } = settingsOf(project, declaration);
  return isCounted(project, declaration) ? (project.flags.noisePercent ?? instructionsPercent) : noisePercent;
}

export function isListedIn(patterns: string[], name: string): boolean {
  return patterns.some((pattern) => {
    const literal = pattern.replace(/^\.\//, '').replace(/[^\w*]/g, '\\$&');
    return new RegExp(`^${literal.replaceAll('*', '.*')}(/|$)`).test(name);
  });
}
