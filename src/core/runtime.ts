export const RUNTIME_TITLES = { node: 'Node', bun: 'Bun', deno: 'Deno' } as const;

export type RuntimeName = keyof typeof RUNTIME_TITLES;

/** A program that runs benchmarks. */
export interface Runtime {
  name: RuntimeName;
  version: string;
  path: string;
}

/** What stored data says of its runtime: `node` is a version of Node, and `runtime` names any other, as "bun 1.5.0". */
export interface RanOn {
  node?: string;
  runtime?: string;
}

export function isRuntimeName(text: string): text is RuntimeName {
  return Object.hasOwn(RUNTIME_TITLES, text);
}

export function ranOn({ name, version }: Runtime): RanOn {
  return name === 'node' ? { node: version } : { runtime: `${name} ${version}` };
}

/** Data that names no runtime is Node's. */
export function runtimeNameIn({ runtime }: RanOn): string {
  return runtime?.split(' ')[0] ?? 'node';
}

export function versionIn({ node, runtime }: RanOn): string | undefined {
  return runtime?.split(' ')[1] ?? node;
}

export function titleOf(name: string): string {
  return isRuntimeName(name) ? RUNTIME_TITLES[name] : name;
}

/** Such as "Node 20.20.2". */
export function labelOf(ran: RanOn): string | undefined {
  const version = versionIn(ran);
  return version && `${titleOf(runtimeNameIn(ran))} ${version}`;
}

/** Such as "Node 20". Bun and Deno get a new engine in each minor version, so theirs is "Bun 1.5". */
export function seriesOf(ran: RanOn): string | undefined {
  return labelOf(ran)
    ?.split('.')
    .slice(0, ran.runtime ? 2 : 1)
    .join('.');
}
