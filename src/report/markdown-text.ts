// Untrusted text in Markdown. GitHub and GitLab find mentions, references and addresses after they have resolved
// escapes and entities, so only a code span stops them. Nothing here is fit for a table cell, which `|` ends even in code.
import { plain } from './text.js';

const MAX_LENGTH = 300;
/** A word or a short number, with the punctuation of a sentence. */
const HARMLESS_WORD = /^\(?(\p{L}+(['’/-]\p{L}+)*|\d{1,6}(\.\d{1,6})?[%x]?)\)?[.,;:]?$/u;
/** Both hosts link what can be the start of a commit's hash. */
const LIKE_HASH = /[a-f]{7}/i;

/** The text on one line, as it is, in code type. */
export function codeSpan(text: string): string {
  return inBackticks(shortLine(text));
}

/** Sentences, in which each word that could mean something to a host is in code type. It must not start a line. */
export function prose(text: string): string {
  const words = shortLine(text.replace(/\s+/g, ' ').trim()).split(' ');
  const runs: { isCode: boolean; words: string[] }[] = [];
  for (const word of words.filter(Boolean)) {
    const isCode = !HARMLESS_WORD.test(word) || LIKE_HASH.test(word);
    if (runs.at(-1)?.isCode !== isCode) runs.push({ isCode, words: [] });
    runs.at(-1)?.words.push(word);
  }
  return runs.map((run) => (run.isCode ? inBackticks(run.words.join(' ')) : run.words.join(' '))).join(' ');
}

function shortLine(text: string): string {
  const line = plain(text.slice(0, MAX_LENGTH + 1));
  return (line.length > MAX_LENGTH ? `${line.slice(0, MAX_LENGTH)}…` : line).replace(/\p{Cs}/gu, '\ufffd');
}

function inBackticks(line: string): string {
  if (!line.includes('`')) return `\`${line || ' '}\``;
  // A longer run of backticks would do, but GitHub's parser gives up on a run of more than 80.
  return `\`\` ${line.replace(/`(?=`)/g, '`\u200b')} \`\``;
}
