import { withoutComments } from '../source-text.js';

/** No file imports this. It is the name under which a bundle asks the runner for `Deno`. */
export const DENO_MODULE = 'ratchet-bench:deno';

const USES_BENCH = /(?<![.\w$])Deno\s*\.\s*bench\b|\bbench\b[^{}]*\}\s*=\s*Deno\b/;
const ASKS_FOR_RUNTIME = /\btypeof\s+Deno\b|\bglobalThis\.Deno\b|['"]Deno['"]\s+in\b/;

/** Whether this source seems to call `Deno.bench`. */
export function mentionsDenoBench(source: string): boolean {
  return source.includes('Deno') && USES_BENCH.test(withoutComments(source));
}

/** Whether it needs the runner's `Deno` for that. A file that asks where it runs has a path for Node, and takes that. */
export function mayUseDenoBench(source: string): boolean {
  return source.includes('Deno') && USES_BENCH.test(source) && !ASKS_FOR_RUNTIME.test(withoutComments(source));
}
