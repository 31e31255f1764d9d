import { importsAny } from '../../tools.js';
import { vitestModule } from './index.js';
import { loadAssertions, loadTitler } from './libraries.js';
import { loadVi } from './vi.js';

/** The `vitest` module for a bundle with this code. */
export async function loadVitest(code: string): Promise<Record<string, unknown>> {
  const imports = (...names: string[]) => importsAny(code, 'vitest', names);
  // A vitest 5 test can take `expect` from its context.
  const asserts = imports('expect', 'assert', 'chai', 'should') || (imports('test', 'it') && /\bexpect\b/.test(code));
  const libraries = {
    ...(asserts && (await loadAssertions())),
    ...(imports('vi', 'vitest') && (await loadVi(code))),
  };
  return vitestModule(libraries, /\.(each|for)\b/.test(code) ? await loadTitler() : String, imports('bench'));
}
