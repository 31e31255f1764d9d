import { conditionsIn, flagsInEnvironment } from '../child/conditions.js';
import type { Declaration } from '../model/benchmark.js';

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
  nodeArgs: string[];
  define: Record<string, string>;
  conditions: string[];
  alias: Record<string, string>;
  external: string[];
  /** The path of vitest's config, from the root. Without it, the config is looked for. */
  vitest: string | false | undefined;
}

export type Layer = Partial<Settings>;

export interface Project {
  root: string;
  config: Layer;
  flags: Layer;
}

const defaults: Settings = {
  include: ['**/*.bench.{ts,tsx,mts,cts,js,mjs,cjs,jsx}'],
  exclude: [],
  metrics: 'bench-metrics.json',
  noisePercent: undefined,
  allocationPercent: undefined,
  instructions: false,
  instructionsPercent: 1,
  timeoutSeconds: 60,
  jobs: 1,
  snapshots: true,
  build: undefined,
  install: undefined,
  nodeArgs: [],
  define: {},
  conditions: [],
  alias: {},
  external: [],
  vitest: undefined,
};

/** Defaults, then `.benchrc.json`, then a benchmark's own options, then flags. */
export function settingsOf(
  { config, flags }: Project,
  own: Pick<Layer, 'noisePercent' | 'allocationPercent' | 'timeoutSeconds'> = {},
): Settings {
  const { noisePercent, allocationPercent, timeoutSeconds } = own;
  const layers = [config, { noisePercent, allocationPercent, timeoutSeconds }, flags];
  const given = layers.flatMap((layer) => Object.entries(layer)).filter(([, value]) => value !== undefined);
  const settings: Settings = { ...defaults, ...Object.fromEntries(given) };
  return { ...settings, conditions: [...settings.conditions, ...conditionsIn(flagsInEnvironment())] };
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
