import type { Declaration } from '../core/benchmark.js';
import { hashText, SHORT_HASH_DIGITS } from '../core/hash.js';

/** A body that returns a constant could be any benchmark's. */
const CONSTANT = /^(?:async ?)?\(\) ?=> ?[-\d._e]+$/;

/** What a benchmark is known by under another name. `source` is the text of its bench file. */
export function marksOf({ code }: Declaration, source: string): { body?: string; preparation?: string } {
  if (!code || CONSTANT.test(code.body)) return {};
  const words = new Set(source.match(/[\w$]+/g));
  // The bundler numbers a variable whose name is taken, which depends on the rest of the code.
  const asWritten = (word: string) => (words.has(word) || !words.has(word.slice(0, -1)) ? word : word.slice(0, -1));
  const markOf = (text: string) =>
    hashText(text.replace(/\b[a-z_$][\w$]*\d\b/gi, asWritten).replace(/\s+/g, ' '), SHORT_HASH_DIGITS);
  return { body: markOf(code.body), preparation: markOf(code.preparation) };
}
