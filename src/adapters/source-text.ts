// Reads source files without a parser, for questions that are asked of many files before anything is built.

/** Written so that only an escape takes room on the stack, since a fixture may be one string of many megabytes. */
const STRING = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*'|`[^`\\]*(?:\\.[^`\\]*)*`/;
const COMMENT = /\/\/[^\n]*|\/\*.*?\*\//;
/** Outside a string, a backslash is in a regular expression. The `//` that ends `/https:\/\//` starts no comment. */
const ESCAPE = /\\./;
const TOKEN = new RegExp([STRING, COMMENT, ESCAPE].map(({ source }) => source).join('|'), 'gs');

const isComment = (token: string) => token.startsWith('/');

export function commentsIn(source: string): string[] {
  return (source.match(TOKEN) ?? []).filter(isComment);
}

export function withoutComments(source: string): string {
  return source.replace(TOKEN, (token) => (isComment(token) ? ' ' : token));
}

/** Also without its strings, apart from single words, which may be the keys of an object. */
export function withoutText(source: string): string {
  return source.replace(TOKEN, (token) => (/^["']\w+["']$/.test(token) ? token : ''));
}
