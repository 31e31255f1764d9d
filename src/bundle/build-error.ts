import type { Message } from 'esbuild';
import { UserError } from '../core/errors.js';

export interface Unresolved {
  specifier: string;
  /** From the root. */
  importer: string;
}

/** A build that failed. `imports` are those among its causes that lead nowhere. */
export class BuildError extends UserError {
  readonly imports: Unresolved[];

  constructor(message: string, errors: Message[]) {
    super(message);
    this.imports = errors.flatMap(({ text, location }) => {
      const specifier = /^Could not resolve "(.*?)"/.exec(text)?.[1];
      return specifier && location ? [{ specifier, importer: location.file }] : [];
    });
  }
}
