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

// An argument with a `name` goes by that name in the id.
const args = [
  { name: 'prose', text: `${'the quick brown fox '.repeat(500)}lazy dog`, word: 'lazy dog' },
  { name: 'worst case', text: `${'a'.repeat(10_000)}b`, word: `${'a'.repeat(30)}b` },
];

group('search', () => {
  bench('naive', { args }, ({ text, word }) => naiveIndexOf(text, word));
  bench('indexOf', { args }, ({ text, word }) => text.indexOf(word));
});
