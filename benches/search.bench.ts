// The worst case needs a benchmark of its own: a typical input says nothing about it.
import { bench, group } from 'ratchet-bench';

function naiveIndexOf(text: string, word: string): number {
  for (let start = 0; start + word.length <= text.length; start++) {
    let matched = 0;
    while (matched < word.length && text.charCodeAt(start + matched) === word.charCodeAt(matched)) matched++;
    if (matched === word.length) return start;
  }
  return -1;
}

// `repeat` and `+` make a tree of pieces, which is slower to read than text from a file. `join` makes one piece.
const textOf = (piece: string, times: number, ending: string) => [piece.repeat(times), ending].join('');

// An argument with a `name` goes by that name in the id.
const args = [
  { name: 'prose', text: textOf('the quick fox is lively. ', 400, 'lazy dog'), word: 'lazy dog' },
  { name: 'worst case', text: textOf('a', 10_000, 'b'), word: textOf('a', 30, 'b') },
];

group('search', () => {
  bench('naive', { args }, ({ text, word }) => naiveIndexOf(text, word));
  bench('indexOf', { args }, ({ text, word }) => text.indexOf(word));
});
