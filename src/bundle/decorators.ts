import { basename } from 'node:path';
import type { Message } from 'esbuild';
import type { HelperMode } from 'oxc-transform';
import { loadNative } from '../project/native.js';
import { unresolvedIn } from './build.js';
import type { CompilerOptions } from './tsconfig.js';

/** Not a tag in a comment. */
const HAS_DECORATOR = /(?:^|[\s(,])(?<!\* )@[\w$(]/m;
/** In the lowered code. */
const IMPORT = /^import (.+) from (".*");$/gm;
const TYPE_IN_METADATA = /(typeof [\w$.]+ === "undefined"( \|\| )?)+ \? Object : [\w$.]+/g;

/** What the lowered code calls. A decorator that returns nothing leaves its subject as it is. */
const HELPERS = `function __decorate(decorators, target, key, found) {
  const isClass = arguments.length < 3;
  let subject = isClass ? target : found === null ? Object.getOwnPropertyDescriptor(target, key) : found;
  for (const decorator of decorators.reverse()) {
    if (decorator) subject = (isClass ? decorator(subject) : decorator(target, key, subject)) || subject;
  }
  if (!isClass && subject) Object.defineProperty(target, key, subject);
  return subject;
}
function __decorateParam(index, decorator) { return (target, key) => void decorator(target, key, index); }
function __decorateMetadata(key, value) { return Reflect.metadata?.(key, value); }`;

export function needsMetadata(text: string, options: () => CompilerOptions): boolean {
  if (!HAS_DECORATOR.test(text)) return false;
  const { emitDecoratorMetadata, experimentalDecorators } = options();
  return !!emitDecoratorMetadata && !!experimentalDecorators;
}

/** Lowers a file's decorators with their metadata, which esbuild does not emit. It reports a faulty file itself. */
export async function withMetadata(path: string, text: string, options: CompilerOptions): Promise<string> {
  const { transformSync } = await loadNative('oxc-transform', () => import('oxc-transform'));
  const assignsFields = !(options.useDefineForClassFields ?? !/^es([356]|201\d|202[01])$/i.test(options.target ?? ''));
  const lower = (emitDecoratorMetadata: boolean) =>
    transformSync(basename(path), text, {
      decorator: { legacy: true, emitDecoratorMetadata },
      helpers: { mode: 'External' as HelperMode },
      assumptions: { setPublicClassFields: assignsFields },
      typescript: {
        removeClassFieldsWithoutInitializer: assignsFields,
        onlyRemoveTypeImports: options.verbatimModuleSyntax,
        jsxPragma: options.jsxFactory,
      },
      jsx: 'preserve',
      sourcemap: true,
    });
  const { code, map, errors } = lower(true);
  const lowered = code.replace(/\bbabelHelpers\.(?=decorate)/g, '__');
  if (errors.length > 0 || lowered === code || lowered.includes('babelHelpers.')) return text;
  const sourceMap = Buffer.from(JSON.stringify({ ...map, sourcesContent: undefined })).toString('base64');
  const comment = `//# sourceMappingURL=data:application/json;base64,${sourceMap}`;
  return [withOptionalTypes(lowered, lower(false).code), HELPERS, comment].join('\n');
}

/**
 * One file does not show whether a name in its metadata is a class or only a type. So a name that `plain` does not
 * import is read from a namespace, where it may be missing. The metadata is then `Object`, as from tsc.
 */
function withOptionalTypes(lowered: string, plain: string): string {
  const values = new Set(
    [...plain.matchAll(IMPORT)].flatMap(([, clause]) => bindingsOf(clause).map(({ local }) => local)),
  );
  const types = new Map<string, string>();
  const text = lowered.replace(IMPORT, (statement, clause, source) => {
    const bindings = bindingsOf(clause);
    if (bindings.every(({ local }) => values.has(local))) return statement;
    const namespace = `__types${types.size}`;
    const kept = bindings.flatMap(({ imported, local }) => {
      const binding = `${imported} as ${local}`;
      if (values.has(local)) return `import ${imported === '*' ? binding : `{ ${binding} }`} from ${source};`;
      types.set(local, imported === '*' ? namespace : `${namespace}.${imported}`);
      return [];
    });
    return `${kept.join('')}import * as ${namespace} from ${source};`;
  });
  return text.replace(TYPE_IN_METADATA, (type) => type.replace(/(?<= )[\w$]+/g, (name) => types.get(name) ?? name));
}

function bindingsOf(clause = ''): { imported: string; local: string }[] {
  const parts = clause.split(/\s*[{},]\s*/).filter(Boolean);
  return parts.map((part, index) => {
    const [imported = '', local = imported] = part.split(' as ');
    return { imported: index === 0 && /^[^{*]/.test(clause) ? 'default' : imported, local };
  });
}

/** Drops an import of types alone that leads to no code, as one from a `.d.ts` file does. */
export function withoutTypeImport(lowered: string, error: Message): string {
  const source = unresolvedIn(error);
  return lowered.replace(/import \* as (__types\d+) from "(.*)";/g, (statement, namespace, from) =>
    from === source ? `var ${namespace} = {};` : statement,
  );
}
