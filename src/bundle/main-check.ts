import { HOST_GLOBAL } from '../worker/host.js';

const MAIN_CHECK = /\brequire\.main\s*([=!])==?\s*module\b(?!\.)|\bmodule\s*([=!])==?\s*require\.main\b(?!\.)/g;

export function mayCheckForMain(source: string): boolean {
  return source.search(MAIN_CHECK) >= 0;
}

/** Answers a bench file's `require.main === module`. A bundle has no main module, and may have no `module`. */
export function withMainAnswered(source: string): string {
  return source.replace(MAIN_CHECK, (check, first, second) => {
    const answer = `${(first ?? second) === '!' ? '!' : ''}${HOST_GLOBAL}.isMain`;
    return answer.padEnd(check.length) + check.replace(/[^\n]/g, '');
  });
}
