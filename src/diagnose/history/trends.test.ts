import assert from 'node:assert/strict';
import { test } from 'node:test';
import { HOSTILE_NAMES } from '../../../test/support/reports.js';
import { linesOf, parseEntries } from '../../baseline/store/history-pairs.js';
import { trendPage } from '../../report/html/trend-page.js';
import { styleOf } from '../../report/style.js';
import { historyText } from '../../report/trends.js';
import { anchorsLacking, chainsOf } from './chains.js';
import { historyOf } from './trends.js';

const commit = (place, subject = `Commit ${place}`) => ({
  hash: String(place).padEnd(40, 'a'),
  subject,
  time: new Date(place * 1000).toISOString(),
});

/** A pair of two commits, named by their places. Without a percentage they run the same code. */
function pair(from, to, changePercent, { margin = 1, change = {}, ...fields } = {}) {
  const verdict = changePercent > 5 ? 'regressed' : changePercent < -5 ? 'improved' : 'noise';
  const intervalPercent = [changePercent - margin, changePercent + margin];
  const figures = { verdict, changePercent, intervalPercent, tolerancePercent: 5, values: [100, 100 + changePercent] };
  return {
    ...{
      project: '.',
      runtime: 'node',
      machine: 'one',
      id: 'a',
      workload: 'w',
      base: commit(from),
      commit: commit(to),
    },
    ...(changePercent !== undefined && { change: { ...figures, kind: 'time', unit: 'ns', ...change } }),
    ...fields,
  };
}
const chain = (percents, options = {}) => percents.map((percent, place) => pair(place, place + 1, percent, options));
const trendOf = (entries) => historyOf(entries).trends[0];
const placesOf = ({ points }) => points.map(({ hash }) => Number.parseInt(hash, 10));

test('the trend is the product of the ratios, whichever machine measured each', () => {
  const faster = { machine: 'two', change: { values: [10, 5] } };
  const { points } = trendOf([pair(0, 1, 50), pair(1, 2), pair(2, 3, -50, faster)]);
  assert.deepEqual(
    points.map(({ changePercent, step }) => [changePercent, step]),
    [
      [0, undefined],
      [50, 'regressed'],
      [50, undefined],
      [-25, 'improved'],
    ],
  );
});

test('small changes that add up are creep, even where a step hides them', () => {
  const { creep, points } = trendOf(chain([3, 3, -30, 3, 3]));
  assert.deepEqual([creep.commits, creep.changePercent.toFixed(1)], [4, '12.6']);
  assert.ok(points.at(-1).changePercent < 0);
});

test('no creep is claimed where the error, a direct pair or the direction speaks against it', () => {
  assert.equal(trendOf(chain([2, 2, 2, 2], { margin: 4.5 })).creep, undefined);
  assert.equal(trendOf([...chain([3, 3, 3, 3]), pair(0, 4, 0.5, { anchor: true })]).creep, undefined);
  assert.equal(trendOf(chain([3, 3, 3], { change: { better: 'higher' } })).creep, undefined);
  assert.equal(trendOf(chain([30, 30], { change: { verdict: 'inconclusive' } })).creep, undefined);
  assert.equal(trendOf(chain([-3, -3, -3], { change: { better: 'higher' } })).creep.commits, 3);
});

test('a direct pair reveals creep that each link was too coarse to show', () => {
  const coarse = chain([2, 2, 2, 2], { margin: 4.5 });
  assert.ok(trendOf([...coarse, pair(0, 4, 8, { anchor: true })]).creep.intervalPercent[0] > 6);
});

test('a gap is never joined, a fork follows its newer side, and a loop ends', () => {
  const shown = (entries) => historyOf(entries).trends.map(placesOf);
  assert.deepEqual(shown([pair(5, 6, 1), pair(0, 1, 1)]), [
    [0, 1],
    [5, 6],
  ]);
  assert.deepEqual(shown([pair(0, 1), pair(1, 7), pair(1, 2), pair(2, 3)]), [[0, 1, 7]]);
  assert.deepEqual(shown([pair(0, 1), pair(1, 2), pair(0, 2, 1, { between: 1 })]), [[0, 1, 2]]);
  assert.deepEqual(shown([pair(1, 2), pair(2, 1), pair(2, 3), pair(4, 4)]), []);
});

test('direct pairs span each 8 and each 64 changes, and are asked for once', () => {
  const entries = chain(Array.from({ length: 140 }, (_, place) => (place % 2 ? undefined : 1)));
  const lacking = () => anchorsLacking(chainsOf(entries)[0], entries, true);
  const spans = lacking().map(({ base, commit }) => [base, commit].map(({ hash }) => Number.parseInt(hash, 10)));
  const blocks = Array.from({ length: 8 }, (_, block) => [16 * block, 16 * block + 15]);
  assert.deepEqual(spans, [[0, 139], ...blocks, [0, 127]]);
  entries.push(...spans.map(([from, to]) => pair(from, to, 8, { anchor: true })));
  assert.deepEqual(lacking(), []);
});

test('a line that is damaged, forged or of a later release is passed over', () => {
  const [good] = linesOf([pair(0, 1, 10)]);
  const bad = [
    good.slice(0, -9),
    good.replace('"version":1', '"version":2'),
    good.replace(commit(0).hash, '--upload-pack=x'),
    good.replace('"changePercent":10', '"changePercent":-100'),
    good.replace('"changePercent":10', '"changePercent":1e999'),
    good.replace('"regressed"', '"x\\" onload=\\"y"'),
    'null',
  ];
  assert.deepEqual(parseEntries([...bad, good].join('\n')), [pair(0, 1, 10)]);
});

test('names, subjects, units and problems stay text', () => {
  const entries = HOSTILE_NAMES.flatMap((name) => {
    const texts = { id: name, project: name, runtime: name };
    const change = { kind: 'metric', unit: name, doubt: name };
    return [
      pair(0, 1, 50, { ...texts, commit: commit(1, name), change }),
      pair(1, 2, undefined, { ...texts, base: undefined, problem: name }),
    ];
  });
  const history = historyOf(entries);
  assert.equal(history.trends.length, HOSTILE_NAMES.length);
  assert.doesNotMatch(trendPage(history), /<script|"a"|##\[/);
  const text = historyText(history, styleOf());
  assert.doesNotMatch(text, /^\s*::|##\[/m);
  assert.ok(!text.includes('\x1b'));
});
