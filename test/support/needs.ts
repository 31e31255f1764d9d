import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export function findProgram(name) {
  return process.env.PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
}

/** The options of a test that needs a system package. Without it the test is skipped, or under CI its file fails. */
export function needs(program) {
  if (findProgram(program)) return {};
  if (process.env.CI) throw new Error(`${program} is not on the PATH, and under CI no test may be skipped.`);
  return { skip: `needs ${program}, which is not on the PATH` };
}
