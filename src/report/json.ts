import type { Report } from '../gate/result.js';

export function json({ benchmarks, ...rest }: Report): string {
  const text = JSON.stringify({ ...rest, benchmarks }, null, 2);
  // The same JSON, but safe to show in a terminal and in a CI log.
  return `${text.replace(/[\u007f-\u009f\u2028\u2029]|(?<=#)#(?=\w*\[)/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)}\n`;
}
