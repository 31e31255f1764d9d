// What footprints select in a real project, given as a clean git checkout with its packages installed.
//   node footprints.js commits <checkout> <source folder> [filter...]   The share that each of 20 commits selects.
//   node footprints.js edits <checkout> <source folder> [filter...]     Whether a seeded edit is ever missed.
// --count sets the number of commits or edits, and --runtime is passed on.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { parseSync, Visitor } from 'oxc-parser';
import { run } from '../../dist/runner.js';
import { median, printTable } from './project.js';

const options = { count: { type: 'string', default: '20' }, runtime: { type: 'string' } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const [study, cwd, source, ...filters] = positionals;
const common = { cwd, filters, runtime: values.runtime };
const git = (...args) => execFileSync('git', args, { cwd, encoding: 'utf8' }).trim();
const isSource = (path) => /\.[cm]?[jt]s$/.test(path) && !/\.(d|spec|test|bench)\./.test(path);

/** The ids that are left out, and how many others there are. The run is ended before it measures. */
async function selectionSince(changedSince) {
  const controller = new AbortController();
  const found = { leftOut: [], selected: 0 };
  const onEvent = (event) => {
    if (event.type === 'result' && event.result.reason === 'unchanged') found.leftOut.push(event.result.id);
    if (event.type !== 'progress' || event.stage !== 'measuring') return;
    found.selected = event.total;
    controller.abort();
  };
  await run({ ...common, changedSince, onEvent, signal: controller.signal }).catch((error) => {
    if (!controller.signal.aborted) throw error;
  });
  return found;
}

async function studyCommits() {
  const start = git('rev-parse', 'HEAD');
  const changesSource = (hash) => git('diff', '--name-only', `${hash}^`, hash, '--', source).split('\n').some(isSource);
  const recent = git('log', '--first-parent', '--format=%h', `-${5 * values.count}`, '--', source).split('\n');
  const shares = [];
  try {
    for (const hash of recent.filter(changesSource).slice(0, Number(values.count))) {
      git('checkout', '-q', hash);
      const { leftOut, selected } = await selectionSince('HEAD^');
      shares.push(selected / (selected + leftOut.length));
      console.error(hash, `${selected} of ${selected + leftOut.length}`, git('log', '-1', '--format=%s'));
    }
  } finally {
    git('checkout', '-q', start);
  }
  const percent = (share) => `${(100 * share).toFixed(1)}%`;
  const row = [shares.length, percent(median(shares)), percent(Math.max(...shares))];
  printTable(['commits', 'median share selected', 'largest share'], [row]);
}

/** Each gives the text for a part of a function's body. None stops the function from being called. */
const EDITS = {
  'a statement is added': (text) => `{ globalThis.edits = (globalThis.edits ?? 0) + 1; ${text.slice(1)}`,
  'a loop is added': (text) => `{ for (let extra = 0; extra < 3; extra++) Math.random(); ${text.slice(1)}`,
  'the body is put in a try': (text) => `{ try ${text} finally { Date.now(); } }`,
  'a const becomes a let': (text) => text.replace(/\bconst (?=\w+ =)/, 'let '),
  'a comparison is loosened': (text) => text.replace(' === ', ' == '),
  'a number is changed': (text) => text.replace(/(?<= )\d+(?=[;)])/, (number) => `${Number(number) + 1}`),
  'a condition is widened': (text) => text.replace(/\bif \(/, 'if (globalThis.never || '),
};

function bodiesIn(path) {
  const bodies = [];
  const note = ({ body }) => body?.type === 'BlockStatement' && body.body.length > 0 && bodies.push(body);
  const visitor = new Visitor({ FunctionDeclaration: note, FunctionExpression: note, ArrowFunctionExpression: note });
  visitor.visit(parseSync(path, readFileSync(path, 'utf8')).program);
  return bodies.map(({ start, end }) => ({ path, start, end }));
}

async function withEdit({ path, start, end }, edit, work) {
  const text = readFileSync(path, 'utf8');
  writeFileSync(path, text.slice(0, start) + edit(text.slice(start, end)) + text.slice(end));
  try {
    return await work();
  } finally {
    writeFileSync(path, text);
  }
}

/** By body, the ids that run it. Each body prints its number once, which owes nothing to V8's coverage. */
async function callersOf(bodies) {
  const texts = new Map(bodies.map(({ path }) => [path, readFileSync(path, 'utf8')]));
  const marked = new Map(texts);
  // Once a script of another tool has had its benchmark called, its usual prints are dropped.
  for (const [index, { path, start }] of [...bodies.entries()].sort(([, a], [, b]) => b.start - a.start)) {
    const mark = `(globalThis.ran ??= (process.on('exit', () => process._rawDebug('ran', ...ran)), new Set())).add(${index});`;
    marked.set(path, `${marked.get(path).slice(0, start + 1)};${mark}${marked.get(path).slice(start + 1)}`);
  }
  const callers = new Map();
  const onEvent = ({ type, id, text }) => {
    if (type !== 'output' || !id.includes(' > ')) return;
    for (const index of /^ran (.*)/m.exec(text)?.[1].match(/\d+/g) ?? [])
      callers.set(bodies[index], [...(callers.get(bodies[index]) ?? []), id]);
  };
  try {
    for (const [path, text] of marked) writeFileSync(path, text);
    await run({ ...common, test: true, onEvent });
  } finally {
    for (const [path, text] of texts) writeFileSync(path, text);
  }
  return callers;
}

async function studyEdits() {
  const paths = git('ls-files', '--', source).split('\n').filter(isSource);
  const callers = await callersOf(paths.flatMap((path) => bodiesIn(join(cwd, path))));
  let seed = 1;
  const pick = (items) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return items[Math.floor((seed / 2 ** 32) * items.length)];
  };
  const totals = { edits: 0, running: 0, missed: 0, leftOut: 0 };
  while (totals.edits < values.count) {
    const [[body, ids], [kind, edit]] = [pick([...callers]), pick(Object.entries(EDITS))];
    const code = readFileSync(body.path, 'utf8').slice(body.start, body.end);
    // An edit inside a comment or an inner function need not be run by those who run the body.
    if (edit(code) === code || (!edit(code).endsWith(code.slice(1)) && /=>|function|\/[/*]/.test(code))) continue;
    const { leftOut } = await withEdit(body, edit, () => selectionSince('HEAD'));
    const missed = ids.filter((id) => leftOut.includes(id));
    console.error(`${body.path}@${body.start}: ${kind}; ${ids.length} run it, ${leftOut.length} left out`, ...missed);
    totals.edits++;
    totals.running += ids.length;
    totals.missed += missed.length;
    totals.leftOut += leftOut.length;
  }
  printTable(['edits', 'benchmarks that run the edit', 'of those, left out', 'all left out'], [Object.values(totals)]);
}

await { commits: studyCommits, edits: studyEdits }[study]();
