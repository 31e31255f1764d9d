// A body such as `() => { sum(xs); }` drops its result. In a copy of the bundle that is never timed, it reports it.

import type { Expression, Node, Statement } from 'oxc-parser';
import { LAST_VALUE_GLOBAL } from '../core/outcome.js';
import { type Edit, edited } from '../core/text-edits.js';
import { parse, walk } from '../project/syntax.js';

/** esbuild starts the code of each file with a comment that holds its path. */
const FILE_START = /^(?=\/\/ \S.*\.\w+$)/m;
const OF_BENCHMARKS = /^\/\/ (?!.*node_modules).*(?:bench|perf)/i;
/** The calls by which other tools' bodies end their timed part, and those that only keep a value alive. */
const ENDS_TIMING = ['end', 'resolve'];
const KEEPS_ALIVE = /^do_not_optimize\d*$/;
const REPORT = `globalThis.${LAST_VALUE_GLOBAL} = `;

/** Each function of the bench file and of its helpers reports the value of its last statement. The body ends last. */
export function withLastValues(code: string): string {
  const files = code.split(FILE_START);
  return files
    .map((text, index) => (index === files.length - 1 || OF_BENCHMARKS.test(text) ? reporting(text) : text))
    .join('');
}

function reporting(text: string): string {
  const program = parse('bundle.mjs', text);
  const edits: Edit[] = [];
  if (!program) return text;
  walk(program, (node, parent) => {
    if (node.type === 'BlockStatement' && parent.type.includes('Function')) edits.push(...editsOfLast(node));
  });
  return edited(text, edits);
}

function editsOfLast(statement: Statement | null | undefined): Edit[] {
  if (!statement) return [];
  switch (statement.type) {
    case 'BlockStatement':
      return editsOfLast(statement.body.findLast((inner) => !endsTiming(inner)));
    case 'IfStatement':
      return [...editsOfLast(statement.consequent), ...editsOfLast(statement.alternate)];
    case 'TryStatement':
      return editsOfLast(statement.block);
    case 'ForStatement':
    case 'ForOfStatement':
    case 'ForInStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return editsOfLast(statement.body);
    case 'VariableDeclaration':
      return editsAround(statement.declarations.at(-1)?.init);
    case 'ExpressionStatement':
      return statement.directive ? [] : editsAround(usedIn(statement.expression));
    default:
      return [];
  }
}

function editsAround(node: Node | null | undefined): Edit[] {
  if (!node) return [];
  return [
    { start: node.start, end: node.start, text: `${REPORT}(` },
    { start: node.end, end: node.end, text: ')' },
  ];
}

function usedIn(expression: Expression): Node {
  if (expression.type !== 'CallExpression' || !KEEPS_ALIVE.test(calleeOf(expression))) return expression;
  const [kept] = expression.arguments;
  return kept && kept.type !== 'SpreadElement' ? kept : expression;
}

function endsTiming(statement: Statement): boolean {
  return statement.type === 'ExpressionStatement' && ENDS_TIMING.includes(calleeOf(statement.expression));
}

function calleeOf(expression: Expression): string {
  if (expression.type !== 'CallExpression') return '';
  const { callee } = expression;
  const named = callee.type === 'MemberExpression' ? callee.property : callee;
  return named.type === 'Identifier' ? named.name : '';
}
