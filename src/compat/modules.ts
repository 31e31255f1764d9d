import { mitata } from './mitata/index.js';
import { vitestModule } from './vitest/index.js';
import { loadAssertions, loadTitler, loadVi } from './vitest/libraries.js';

/** The `vitest` and `mitata` modules for a bundle with this code. */
export async function compatModules(code: string): Promise<Record<string, Record<string, unknown>>> {
  if (!code.includes('.api("vitest"')) return { mitata };
  const imports = (...names: string[]) => names.some((name) => code.includes(`.api("vitest", "${name}")`));
  // A vitest 5 test can take `expect` from its context.
  const asserts = imports('expect', 'assert', 'chai') || (imports('test', 'it') && /\bexpect\b/.test(code));
  const libraries = {
    ...(asserts && (await loadAssertions())),
    vi: imports('vi', 'vitest') ? await loadVi() : undefined,
  };
  return { mitata, vitest: vitestModule(libraries, /\.(each|for)\b/.test(code) ? await loadTitler() : String) };
}
