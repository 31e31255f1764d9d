import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { compileFunction } from 'node:vm';

/** A CommonJS file that a bundle holds as text, since code in an ES module is always strict. */
export interface Script {
  text: string;
  module: { exports: unknown };
  /** What each `require` of a fixed name gives. */
  required: Record<string, () => unknown>;
  /** For any other name. */
  fallback?(name: string): unknown;
  /** More variables that the text can see. */
  scope: Record<string, unknown>;
}

export function runScript(filename: string, { text, module, required, fallback, scope }: Script): void {
  const own = createRequire(filename);
  const bundled = new Map(Object.entries(required));
  const load = (name: string) => (bundled.get(name) ?? fallback ?? own)(name);
  const variables = {
    exports: module.exports,
    require: Object.assign(load, own),
    module,
    __filename: filename,
    __dirname: dirname(filename),
    ...scope,
  };
  compileFunction(text, Object.keys(variables), { filename }).apply(module.exports, Object.values(variables));
}

/** What Node's `module` has besides `exports`. Which file loaded it first is not known, so the parent is given. */
export function moduleFields(filename: string, parent?: string): object {
  const require = createRequire(filename);
  return {
    id: filename,
    filename,
    path: dirname(filename),
    paths: require.resolve.paths('a-package'),
    children: [],
    require,
    parent: parent ? { exports: {}, ...moduleFields(parent) } : null,
  };
}
