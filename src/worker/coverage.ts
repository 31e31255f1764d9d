import type * as Inspector from 'node:inspector';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import type { Coverage } from '../core/protocol.js';
import { type Post, postTo } from './profiler.js';

/** Has V8 note each function that runs from now on. The result gives those of the bundle that are new since it was last called. */
export async function watchCoverage(bundle: string): Promise<() => Promise<Coverage>> {
  const inspector: typeof Inspector = createRequire(process.execPath)('node:inspector');
  const post = postTo(new inspector.Session());
  await startCoverage(post);
  const texts = watchTextsOfFunctions();
  return async () => ({ ends: endsIn(await post('Profiler.takePreciseCoverage'), bundle), texts: [...texts] });
}

export async function startCoverage(post: Post): Promise<void> {
  await post('Profiler.enable');
  // With counts, V8 would optimise nothing, and a body would get far fewer calls than in a measurement.
  await post('Profiler.startPreciseCoverage', { callCount: false, detailed: false });
}

export function endsIn({ result }: Inspector.Profiler.TakePreciseCoverageReturnType, bundle: string): number[] {
  const functions = result.filter(({ url }) => url.endsWith(basename(bundle))).flatMap((script) => script.functions);
  return functions.flatMap(({ ranges: [whole] }) => (whole?.count ? whole.endOffset : []));
}

/** The text of a function can be compiled again, here or in another thread, where its calls would not be seen. */
export function watchTextsOfFunctions(): Set<string> {
  const texts = new Set<string>();
  const apply = (original: () => string, target: unknown) => {
    const text = original.call(target);
    if (!text.endsWith('{ [native code] }')) texts.add(text);
    return text;
  };
  Function.prototype.toString = new Proxy(Function.prototype.toString, { apply });
  return texts;
}
