/** No file imports this. It is the name under which a bundle asks the runner for `Deno`. */
export const DENO_MODULE = 'ratchet-bench:deno';

const USES_BENCH = /(?<![.\w$])Deno\s*\.\s*bench\b|\bbench\b[^{}]*\}\s*=\s*Deno\b/;
const ASKS_FOR_RUNTIME = /\btypeof\s+Deno\b|\bglobalThis\.Deno\b|['"]Deno['"]\s+in\b/;

/** Whether this source seems to call `Deno.bench`. One that asks where it runs has a path for Node, and takes that. */
export function mayUseDenoBench(source: string): boolean {
  return source.includes('Deno') && USES_BENCH.test(source) && !ASKS_FOR_RUNTIME.test(source);
}
