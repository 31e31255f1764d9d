import type * as Inspector from 'node:inspector';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import type { Coverage } from '../core/protocol.js';
import { postTo } from './profiler.js';

/** Has V8 note each function that runs from now on. The result gives those of the bundle that are new since it was last called. */
export async function watchCoverage(bundle: string): Promise<() => Promise<Coverage>> {
  const inspector: typeof Inspector = createRequire(process.execPath)('node:inspector');
  const post = postTo(new inspector.Session());
  await post('Profiler.enable');
  // With counts, V8 would optimise nothing, and a body would get far fewer calls than in a measurement.
  await post('Profiler.startPreciseCoverage', { callCount: false, detailed: false });
  const texts = watchTextsOfFunctions();
  return async () => {
    const { result } = await post<{ result: Inspector.Profiler.ScriptCoverage[] }>('Profiler.takePreciseCoverage');
    const functions = result.filter(({ url }) => url.endsWith(basename(bundle))).flatMap((script) => script.functions);
    const ranges = functions.flatMap(({ ranges: [whole] }) => (whole?.count ? whole : []));
    return { ends: ranges.map(({ endOffset }) => endOffset), texts: [...texts] };
  };
}

/** The text of a function can be compiled again, here or in another thread, where its calls would not be seen. */
function watchTextsOfFunctions(): Set<string> {
  const texts = new Set<string>();
  const apply = (original: () => string, target: unknown) => {
    const text = original.call(target);
    if (!text.endsWith('{ [native code] }')) texts.add(text);
    return text;
  };
  Function.prototype.toString = new Proxy(Function.prototype.toString, { apply });
  return texts;
}
