// A `metric` gates any number, not only a time.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { metric } from 'ratchet-bench';

metric('README, gzipped', { unit: 'B', noise: 200 }, () => {
  return gzipSync(readFileSync(new URL('../README.md', import.meta.url))).length;
});
