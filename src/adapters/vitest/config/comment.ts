import { UserError } from '../../../core/errors.js';

const ENVIRONMENT = /^\s*(?:\/\/|\/?\*+).*?@(?:vitest|jest)-environment\s+([\w-]+)/m;
const OPTIONS = /@(?:vitest|jest)-environment-options\s+(\{.*\})/;

/** The environment that a bench file asks for in a comment. */
export function environmentIn(source: string): string | undefined {
  return ENVIRONMENT.exec(source)?.[1];
}

export function environmentOptionsIn(source: string): object {
  const text = OPTIONS.exec(source)?.[1] ?? '{}';
  try {
    return JSON.parse(text);
  } catch {
    throw new UserError(`@vitest-environment-options takes JSON, not ${text}`);
  }
}
