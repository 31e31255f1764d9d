import { type AnyNode, type Program, parse } from 'acorn';
import type { Scope as Scopes } from 'eslint';
import { analyze } from 'eslint-scope';

export type ScopeManager = Scopes.ScopeManager;

export type Scope = ScopeManager['scopes'][number];
export type Variable = Scope['variables'][number];
export type Reference = Scope['through'][number];

export interface Analysis {
  tree: Program;
  scopes: ScopeManager;
}

export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Undefined if the text is not of this kind. */
export function analyse(text: string, kind: 'commonjs' | 'module'): Analysis | undefined {
  try {
    const tree = parse(text, { ecmaVersion: 'latest', sourceType: kind, ranges: true });
    const options = { ecmaVersion: 2025, sourceType: kind, optimistic: true, fallback: 'iteration' } as const;
    return { tree, scopes: analyze(tree as Parameters<typeof analyze>[0], options) };
  } catch {
    return undefined;
  }
}

/** Calls `visit` for each node, with its parent. */
export function walk(tree: AnyNode, visit: (node: AnyNode, parent: AnyNode) => void): void {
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

/** The edits must not overlap. */
export function edited(text: string, edits: Edit[]): string {
  const parts: string[] = [];
  let done = 0;
  for (const { start, end, text: put } of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    parts.push(text.slice(done, start), put);
    done = end;
  }
  return parts.join('') + text.slice(done);
}
