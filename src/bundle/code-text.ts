// Patterns and escapes for the text of code, which several steps of a build share.

/** In esbuild's output, the comment that heads each module with its path. */
export const MODULE_HEAD = /\n\n\/\/ (.*)/g;
export const HAS_MODULE_SYNTAX = /^(?:import|export)[\s{*]/m;

/** JSON that can stand in a line comment. JavaScript also ends a line at U+2028 and U+2029. */
export function jsonOnOneLine(value: unknown): string {
  return JSON.stringify(value).replace(/[\u2028\u2029]/g, (end) => `\\u${end.charCodeAt(0).toString(16)}`);
}

/** A path as it must be written in an `import`, which the runtime reads as a URL. */
export function asImportPath(path: string): string {
  return path.replace(/[%#?"]/g, encodeURIComponent);
}
