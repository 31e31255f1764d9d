// The script of the HTML report.
import type { PageBenchmark } from './data.js';
import { drawDetails, drawScaling } from './plots.js';

interface Row {
  element: HTMLElement;
  /** Its place in the files. */
  index: number;
  benchmark: PageBenchmark;
}

/** A long list starts with so many, which keeps the groups below it within reach. */
const ROWS_AT_FIRST = 50;

const highestFirst = (amountOf: (benchmark: PageBenchmark) => number | undefined) => (a: Row, b: Row) =>
  (amountOf(b.benchmark) ?? -Number.MAX_VALUE) - (amountOf(a.benchmark) ?? -Number.MAX_VALUE);
const ORDERS: Record<string, (a: Row, b: Row) => number> = {
  worst: () => 0,
  change: highestFirst(({ changePercent }) => changePercent),
  value: highestFirst(({ value }) => value),
  file: (a, b) => a.index - b.index,
};

const byId = (id: string) => document.getElementById(id) as HTMLElement;
const chosen = (id: string) => (byId(id) as HTMLInputElement).value;

/** Has the controls filter and sort the rows, which are given worst first. The filter holds for the groups too. */
function controlList(rows: Row[]): void {
  let most = ROWS_AT_FIRST;
  const update = () => {
    const [text, state] = [chosen('search').toLowerCase(), chosen('state')];
    const matching = rows
      .filter(({ benchmark }) => benchmark.id.toLowerCase().includes(text) && (!state || benchmark.state === state))
      .sort(ORDERS[chosen('order')]);
    const shown = matching.slice(0, most);
    byId('rows').replaceChildren(...shown.map(({ element }) => element));
    byId('count').textContent = shown.length < rows.length ? `Showing ${shown.length} of ${rows.length}.` : '';
    byId('more').hidden = shown.length === matching.length;
    for (const figure of document.querySelectorAll<HTMLElement>('section > .grid > figure')) {
      figure.hidden = !figure.textContent?.toLowerCase().includes(text);
    }
  };
  byId('controls').hidden = rows.length < 2;
  byId('controls').addEventListener('input', update);
  byId('more').addEventListener('click', () => {
    most = rows.length;
    update();
    // The button has gone, and the keyboard's place would go with it.
    byId('rows').children[ROWS_AT_FIRST]?.querySelector('summary')?.focus();
  });
  update();
  byId('rows').classList.add('listed');
}

const benchmarks: PageBenchmark[] = JSON.parse(byId('data').textContent ?? '');
const rows = [...document.querySelectorAll('details')].map((element) => {
  const index = Number(element.dataset.index);
  return { element, index, benchmark: benchmarks[index] as PageBenchmark };
});

for (const { element, benchmark } of rows) {
  const draw = () => drawDetails(element.querySelector('.grid') as Element, benchmark);
  element.addEventListener('toggle', draw, { once: true });
}
// The rows come worst first.
const [first] = rows;
if (first && (rows.length === 1 || ['regressed', 'missed', 'failed', 'accepted'].includes(first.benchmark.state))) {
  first.element.open = true;
}
drawScaling(byId('scaling'), benchmarks);
controlList(rows);
