// Reads a config's text, since loading one with browser mode needs its provider, and starts a server.

import { withoutText } from '../../source-text.js';

const BROWSER_OPTIONS = /\bbrowser["']?\s*:\s*\{/g;
const ENABLED = /\benabled["']?\s*:(?!\s*false\b)/;

/** Whether some `browser: { ... }` sets `enabled` to anything but `false`. */
export function enablesBrowserMode(source: string): boolean {
  const code = withoutText(source);
  return [...code.matchAll(BROWSER_OPTIONS)].some(({ index, 0: start }) =>
    ENABLED.test(outermostIn(code.slice(index + start.length))),
  );
}

/** The text up to the brace that closes an open object, without the objects within it. */
function outermostIn(code: string): string {
  let depth = 0;
  let kept = '';
  for (const sign of code) {
    if (sign === '{') depth++;
    if (depth === 0) kept += sign;
    if (sign === '}' && --depth < 0) break;
  }
  return kept;
}
