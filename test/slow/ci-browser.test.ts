import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Forge, valued } from '../support/forge.js';
import { needs } from '../support/needs.js';
import { benchFile } from '../support/rig.js';

const IN_PAGE = benchFile("import { value } from './lib'; metric('a', () => value * document.children.length);");

test(
  'the jobs of Node and of Chromium gate and ratchet one repository',
  needs('chromium-headless-shell'),
  async (t) => {
    const forge = await Forge.open(t, 'github');
    const ofPage = (value) => ({ ...valued(value, 'ui'), 'ui/a.bench.ts': IN_PAGE, 'ui/b.bench.ts': IN_PAGE });
    forge.rig.remove('.github');
    forge.rig.write({ ...ofPage(7), '.benchrc.json': { browser: ['ui/*.bench.ts'] } });
    await forge.rig.expect(0, ['init', '--ci', 'github']);
    forge.rig.commit().git('push', '-q', 'origin', 'HEAD:refs/heads/change');
    const gate = async (code) => {
      const job = forge.checkOut('gate', 'change', undefined, 'chromium');
      await job.expect(code);
      return job.report();
    };
    assert.deepEqual((await gate(0)).loosened, []);

    // Both start from one commit, so the second finds that the branch has moved.
    forge.git('branch', '-f', 'main', 'change');
    forge.push(5);
    const ratchets = ['node', 'chromium'].map((runtime) => forge.checkOut('ratchet', 'main', undefined, runtime));
    for (const job of ratchets) assert.match(await job.expect(0), /The baseline is on main/);
    const { metrics } = JSON.parse(forge.git('show', 'main:bench-metrics.chromium.json'));
    assert.deepEqual(
      [forge.saved(), Object.keys(metrics), metrics['ui/a.bench.ts > a'].value],
      [5, ['ui/a.bench.ts > a', 'ui/b.bench.ts > a'], 7],
    );
    assert.deepEqual(
      forge.git('for-each-ref', '--format=%(objectname)', 'refs/bench-judged').split('\n'),
      forge.git('rev-parse', 'main', 'main~').split('\n'),
    );

    forge.push({ ...ofPage(9), '.benchrc.json': { browser: ['ui/a.bench.ts'] } }, 'change');
    const { benchmarks, loosened } = await gate(1);
    assert.deepEqual(
      benchmarks.map(({ id, verdict }) => [id, verdict]),
      [['ui/a.bench.ts > a', 'regressed']],
    );
    assert.deepEqual(loosened, [{ id: 'ui/b.bench.ts > a', kind: 'excluded' }]);
  },
);
