#!/usr/bin/env node
import { createRequire } from 'node:module';

const args = process.argv.slice(2);
// The build saves the help text, since loading the parser and opening stdout as a stream take as long as Node's start.
if (args.length !== 1 || args[0] !== '--help' || !printSavedHelp()) {
  process.exitCode = await (await import('../dist/cli.js')).main(args);
}

function printSavedHelp() {
  const { readFileSync, writeFileSync } = createRequire(import.meta.url)('node:fs');
  try {
    writeFileSync(1, readFileSync(new URL('../dist/help.txt', import.meta.url)));
    return true;
  } catch {
    return false;
  }
}
