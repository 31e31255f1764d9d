import { keyHashOf } from './hash.js';
import { getOrInsert } from './util.js';

/** What one run has worked out from texts. Its bench files share most of their sources, and parsing is the slow part. */
export class Memo {
  readonly #answers = new Map<string, unknown>();
  readonly #hashes = new Map<string, string>();

  /** For the text of a source file, which is asked about again and again. It stays in memory. */
  hashOf(text: string): string {
    return getOrInsert(this.#hashes, text, () => keyHashOf(text));
  }

  /** The answer to one kind of question about a text. It must depend on nothing else. */
  of<Answer>(question: string, text: string, work: () => Answer): Answer {
    return getOrInsert(this.#answers, `${question} ${keyHashOf(text)}`, work) as Answer;
  }
}
