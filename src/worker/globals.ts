import type { Globals } from '../core/bundling.js';

/** Puts in place what a bundle expects around it. */
export async function installGlobals({ env, values, dom }: Globals): Promise<void> {
  Object.assign(process.env, env);
  if (dom) await (await import('./dom.js')).installDom(dom);
  for (const [name, value] of Object.entries(values)) {
    const keys = name.split('.');
    const last = keys.pop() as string;
    let holder = globalThis as Record<string, unknown>;
    for (const key of keys) {
      holder[key] ??= {};
      holder = holder[key] as Record<string, unknown>;
    }
    Reflect.set(holder, last, value);
  }
}
