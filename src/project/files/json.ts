import { readFileSync } from 'node:fs';
import {
  createScanner,
  getNodeValue,
  type Node,
  type ParseError,
  parse,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import { UserError } from '../../core/errors.js';
import { isRecord } from '../../core/util.js';
import { quietly } from './paths.js';
import { decode, lineAt } from './read.js';

const MAX_NESTING = 64;

/** Parses JSON as people write it, with comments and trailing commas, keeping each value's place in the text. */
export function parseJsonTree(text: string, shownAs: string): Node {
  const conflict = /^(<{7}|={7}|>{7})( |\r?$)/m.exec(text);
  if (conflict) {
    throw new UserError(
      `${shownAs}:${lineAt(text, conflict.index)}: the file has merge-conflict markers. Resolve the conflict first.`,
    );
  }
  const { open, empty } = survey(text, shownAs);
  if (empty) throw new UserError(`${shownAs} is empty. Restore it, or delete it to start anew.`);

  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  const [fault] = errors;
  if (tree && !fault) return tree;
  const offset = fault?.offset ?? 0;
  const where = `${shownAs}:${lineAt(text, offset)}`;
  if (open > 0 && offset + (fault?.length ?? 0) >= text.trimEnd().length) {
    throw new UserError(`${where}: the file is cut off before its JSON ends. Restore it, or delete it to start anew.`);
  }
  const cause = fault
    ? printParseErrorCode(fault.error)
        .replace(/\B[A-Z]/g, ' $&')
        .toLowerCase()
    : 'no value';
  throw new UserError(`${where}: not valid JSON: ${cause} at ${JSON.stringify(text.slice(offset, offset + 20))}`);
}

/** Objects come without a prototype, so `__proto__` is a key like any other. */
export function parseJson(text: string, shownAs: string): unknown {
  return getNodeValue(parseJsonTree(text, shownAs));
}

/** Counts brackets ahead of the parser, which recurses. */
function survey(text: string, shownAs: string): { open: number; empty: boolean } {
  const scanner = createScanner(text, true);
  let open = 0;
  let empty = true;
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    empty = false;
    const first = text[scanner.getTokenOffset()];
    if (first === '{' || first === '[') open++;
    else if (first === '}' || first === ']') open--;
    if (open > MAX_NESTING) throw new UserError(`${shownAs} is nested deeper than the limit of ${MAX_NESTING} levels.`);
  }
  return { open, empty };
}

/** What a JSON file of some other tool holds. One that cannot be read holds nothing: its own tool will complain. */
export function readLoosely(path: string): Record<string, unknown> {
  const json = quietly(() => parse(decode(readFileSync(path)), [], { allowTrailingComma: true }));
  return isRecord(json) ? json : {};
}
