import { mentionsDuration } from '../../tinybench/self-timed.js';
import { importsAny } from '../../tools.js';
import { type Titler, vitestModule } from './index.js';
import { isStandIn } from './results.js';
import { loadVi } from './vi.js';

const MAY_USE_TABLE = /\.(?:each|for)\b(?<!Symbol\.for)(?! = )/;

/** Some parts of vitest are libraries of their own. Each is loaded only for a bundle that uses it. */
export async function loadVitest(code: string): Promise<Record<string, unknown>> {
  const imports = (...names: string[]) => importsAny(code, 'vitest', names);
  // A vitest 5 test can take `expect` from its context.
  const asserts = imports('expect', 'assert', 'chai', 'should') || (imports('test', 'it') && /\bexpect\b/.test(code));
  const libraries = {
    ...(asserts && (await loadAssertions())),
    ...(imports('vi', 'vitest') && (await loadVi(code))),
  };
  const titler = MAY_USE_TABLE.test(code) ? await loadTitler() : String;
  return vitestModule(libraries, titler, { hasBench: imports('bench'), mayTimeItself: mentionsDuration(code) });
}

async function loadTitler(): Promise<Titler> {
  const { format, objDisplay } = await import('@vitest/utils/display');
  return (template, values, index) => {
    const [first] = values;
    const isObject = typeof first === 'object' && first !== null && !Array.isArray(first);
    const lookUp = (holder: unknown, path: string) =>
      path.split('.').reduce((value, key) => Object(value)[key], holder);
    let used = 0;
    return template.replace(/%[%#$sdifjoOc]|\$([$\w.]+)/g, (placeholder, path?: string) => {
      if (placeholder === '%#' || placeholder === '%$') return String(index + (placeholder === '%$' ? 1 : 0));
      if (path === undefined) return placeholder === '%%' ? '%' : format(placeholder, values[used++]);
      const isPosition = /^\d+$/.test(path);
      if (!isObject && !isPosition) return placeholder;
      const field = isObject ? lookUp(first, path) : undefined;
      return objDisplay(field === undefined && isPosition ? lookUp(values, path) : field);
    });
  };
}

async function loadAssertions(): Promise<Record<string, unknown>> {
  const library = await import('@vitest/expect');
  const { chai } = library;
  for (const plugin of [library.JestExtend, library.JestChaiExpect, library.JestAsymmetricMatchers]) chai.use(plugin);

  const check = (value: unknown, message?: string) => (isStandIn(value) ? value : chai.expect(value, message));
  const globals = globalThis as Record<symbol, object>;
  const expect = Object.assign(check, chai.expect, globals[library.ASYMMETRIC_MATCHERS_OBJECT], {
    soft: check,
    getState: (): unknown => library.getState(expect as never),
    extend: (matchers: object): void =>
      (chai.expect as unknown as { extend(...given: unknown[]): void }).extend(expect, matchers),
    unreachable: (message?: string) => chai.assert.fail(message ?? 'expected not to be reached'),
  });
  library.setState({ assertionCalls: 0 }, expect as never);
  globals[library.GLOBAL_EXPECT] = expect;
  expect.extend(library.customMatchers);
  return { expect, chai, assert: chai.assert, should: chai.should };
}
