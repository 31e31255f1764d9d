import { createRequire } from 'node:module';

// Importing a CommonJS package makes Node scan it for its exports, which is a fifth of the time of `bench --help`.
export const { Command, CommanderError, InvalidArgumentError, Option }: typeof import('commander') = createRequire(
  import.meta.url,
)('commander');
