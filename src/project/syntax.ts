// The one parser of JavaScript and TypeScript. Loading it takes time and can fail, so import this file on demand.
import type { Node, ParserOptions, Program } from 'oxc-parser';
import { loadNative } from './native.js';

const { parseSync } = await loadNative('oxc-parser', () => import('oxc-parser'));

/** The ESTree of a text, in the language that the ending of `path` names. Undefined if the text has an error. */
export function parse(path: string, text: string, options: ParserOptions = {}): Program | undefined {
  const parsed = parseSync(path, text, { sourceType: 'module', preserveParens: false, ...options });
  return parsed.errors.length > 0 ? undefined : parsed.program;
}

export function walk(tree: Node, visit: (node: Node, parent: Node) => void): void {
  const pending = [tree];
  for (let parent = pending.pop(); parent; parent = pending.pop()) {
    for (const value of Object.values(parent)) {
      for (const node of Array.isArray(value) ? value : [value]) {
        if (typeof node?.type !== 'string') continue;
        visit(node, parent);
        pending.push(node);
      }
    }
  }
}
