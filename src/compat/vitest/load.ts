import { importsAny } from '../tools.js';
import { vitestModule } from './index.js';
import { loadAssertions, loadTitler, loadVi } from './libraries.js';

/** The `vitest` module for a bundle with this code. */
export async function loadVitest(code: string): Promise<Record<string, unknown>> {
  const imports = (...names: string[]) => importsAny(code, 'vitest', names);
  // A vitest 5 test can take `expect` from its context.
  const asserts = imports('expect', 'assert', 'chai') || (imports('test', 'it') && /\bexpect\b/.test(code));
  const libraries = {
    ...(asserts && (await loadAssertions())),
    vi: imports('vi', 'vitest') ? await loadVi() : undefined,
  };
  return vitestModule(libraries, /\.(each|for)\b/.test(code) ? await loadTitler() : String);
}
