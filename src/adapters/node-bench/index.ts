import { refuse } from '../results.js';
import { expectScript } from '../script/run.js';
import { runnerOf } from './runner.js';
import { silentReporter } from './stream.js';

/** The `node:bench` module, which is its `bench` function, for a bundle with this code. */
export function nodeBench(code: string): unknown {
  // Most files only declare, and there is no end of theirs to wait for.
  if (/\brun\b/.test(code)) expectScript();
  const shared = runnerOf(true);
  return Object.assign(shared.bench, shared, {
    createRunner: () => runnerOf(false),
    runFile: refuse('runFile() of node:bench', 'Give that file to the bench command.'),
  });
}

export const reporters = { spec: silentReporter, json: silentReporter };
