// The copy of a bundle for its cold benchmarks travels in the bundle's last line, so that its hash covers both.
// The copy's source maps follow the bundle's source map in the same way.

const LEAD = '// For cold benchmarks: ';
/** The name of the file that the copy starts from. */
export const COLD_ENTRY = 'bundle.mjs';

export function withColdCopy(code: string, files: Record<string, string>): string {
  const json = JSON.stringify(files).replace(/[\u2028\u2029]/g, (end) => `\\u${end.charCodeAt(0).toString(16)}`);
  return `${code}${LEAD}${json}\n`;
}

/** The text of each file of the copy, by name. */
export function coldCopyOf(code: string): Record<string, string> {
  const line = code.slice(code.lastIndexOf('\n', code.length - 2) + 1);
  return line.startsWith(LEAD) ? JSON.parse(line.slice(LEAD.length)) : {};
}

export function withoutColdCopy(text: string): string {
  const start = text.lastIndexOf(`\n${LEAD}`);
  return start < 0 ? text : text.slice(0, start + 1);
}

/** Where a file of the copy is written. The others are named by their content. */
export function coldNameOf(name: string, hash: string): string {
  return name === COLD_ENTRY ? `cold-${hash}-start.mjs` : name;
}

export const isColdName = (name: string) => /^cold-[\w-]+\.mjs$/.test(name);
