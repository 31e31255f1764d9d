import { type Loader, transform } from 'esbuild';

/** The names that a module declares at its top level. One that is ambiguous can be in both sets. */
export interface Declarations {
  /** Each `const` that is not exported. These are the only ones whose value V8 compiles into a function. */
  constants: Set<string>;
  others: Set<string>;
}

/** In esbuild's output: the keyword of a top-level declaration, and its name or its pattern. */
export const DECLARATION = /^(var|let|const|class|(?:async )?function\*?) ([\w$]+|[{[][^;]*?[}\]](?= = ))/gm;
const STATEMENT_START = /^(?=[^\s}\])])/m;
const DEFINES_FUNCTION = /^(?:(?:const|let|var) [\w$]+ = )?(?:async )?(?:function\b|class\b|\([^()]*\) =>)/;
const HOLDS_FUNCTION = /=>|\bfunction\b|\) \{$/m;
/** What the vitest adapter makes of a `vi.mock`. It runs before its module does, when a `const` could not be read. */
const HOISTED_MOCK = /^(?:async )?function __hoisted/;

export const wordsIn = (text: string): string[] => text.match(/[\w$]+/g) ?? [];

/**
 * In a bench file, a constant that a benchmark names is its input. It is not counted as a constant, or V8 could work
 * out the result before the first call. What `blackBox` returns is an input in any file.
 */
export async function declarationsIn(source: string, loader: Loader, isBenchFile: boolean): Promise<Declarations> {
  const statements = (await normalised(source, loader)).split(STATEMENT_START);
  const exported = statements.filter((statement) => /^export \{[^"]*\};\n$/.test(statement));
  const benchmarks = isBenchFile ? statements.filter(passesFunction) : [];
  const hoisted = statements.filter((statement) => HOISTED_MOCK.test(statement));
  const exportedNames = exported.map((list) => list.replace(/ as [\w$]+/g, ''));
  const others = new Set([...exportedNames, ...benchmarks, ...hoisted].flatMap(wordsIn));
  const constants = new Set<string>();
  for (const statement of statements) {
    for (const [, keyword, names = ''] of statement.matchAll(DECLARATION)) {
      const isConstant = keyword === 'const' && !/\bblackBox\(/.test(statement);
      for (const name of wordsIn(names)) (isConstant ? constants : others).add(name);
    }
  }
  return { constants, others };
}

function passesFunction(statement: string): boolean {
  return HOLDS_FUNCTION.test(statement) && !DEFINES_FUNCTION.test(statement);
}

/**
 * The module as esbuild prints it, which is quicker than a syntax tree and needs no native binding. Only a top-level
 * statement starts in the first column, each declares one name or pattern, and the exports are in one list.
 */
async function normalised(source: string, loader: Loader): Promise<string> {
  const result = await transform(source, {
    loader,
    format: 'esm',
    treeShaking: true,
    legalComments: 'none',
    supported: { 'template-literal': false },
    // With this option either kind of decorator can be parsed.
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
    logLevel: 'silent',
  }).catch(() => undefined);
  return result?.code ?? '';
}
