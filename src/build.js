// Builds dist/. Start-up time is the reason to bundle: the child is started several times per benchmark.
import { rmSync } from 'node:fs';
import { build } from 'esbuild';

const shared = {
  bundle: true,
  logLevel: 'error',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  outdir: 'dist',
};

rmSync('dist/chunks', { recursive: true, force: true });
await Promise.all([
  build({
    ...shared,
    entryPoints: { cli: 'src/cli/main.ts' },
    format: 'esm',
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
  }),
  build({ ...shared, entryPoints: { index: 'src/index.ts' }, format: 'esm' }),
  build({
    ...shared,
    entryPoints: { child: 'src/child/main.ts', reaper: 'src/child/reaper.ts' },
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
  }),
]);
