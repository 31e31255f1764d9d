// The cost of type-checking, as a count. The compiler's time varies from run to run, and its instantiations do not.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { metric } from 'ratchet-bench';

const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));
const project = fileURLToPath(new URL('types', import.meta.url));

metric('type instantiations', { max: 1000 }, () => {
  const args = [join(typescript, 'bin/tsc'), '--project', project, '--extendedDiagnostics'];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  // A type that no longer compiles is often cheaper, and must not pass for a gain.
  if (status !== 0) throw new Error(`The type check failed:\n${stdout}${stderr}`);
  return Number(/^Instantiations:\s+(\d+)/m.exec(stdout)?.[1]);
});
