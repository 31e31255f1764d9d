import type { Scope as Scopes } from 'eslint';
import { analyze } from 'eslint-scope';
import type { Program } from 'oxc-parser';
import { parse } from '../project/syntax.js';

export type ScopeManager = Scopes.ScopeManager;
export type Scope = ScopeManager['scopes'][number];
export type Variable = Scope['variables'][number];
export type Reference = Scope['through'][number];

export interface Analysis {
  tree: Program;
  scopes: ScopeManager;
}

/** The tree of a text of JavaScript, with its scopes. Undefined if the text is not of this kind. */
export function analyse(text: string, sourceType: 'commonjs' | 'module'): Analysis | undefined {
  try {
    const tree = parse('code.js', text, { lang: 'js', sourceType, range: true, showSemanticErrors: true });
    const options = { ecmaVersion: 2025, sourceType, optimistic: true, fallback: 'iteration' } as const;
    return tree && { tree, scopes: analyze(tree as Parameters<typeof analyze>[0], options) };
  } catch {
    // A tree that is very deep overflows the stack.
    return undefined;
  }
}
