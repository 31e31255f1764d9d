// The script of the HTML report.
import { drawChanges } from './changes.js';
import type { PageBenchmark, PageData } from './data.js';
import { drawDetails } from './details.js';
import { drawScaling } from './scaling.js';

/** So many regressions start unfolded. */
const OPENED = 3;

const byId = (id: string) => document.getElementById(id) as HTMLElement;
const { benchmarks }: PageData = JSON.parse(byId('data').textContent ?? '');
const rows = [...document.querySelectorAll('details')].map((element) => ({
  element,
  benchmark: benchmarks[Number(element.dataset.index)] as PageBenchmark,
}));

drawChanges(byId('changes'), benchmarks);
drawScaling(byId('scaling'), benchmarks);
for (const { element, benchmark } of rows)
  element.addEventListener('toggle', () => drawDetails(element, benchmark), { once: true });
for (const { element } of rows.filter(({ benchmark }) => benchmark.verdict === 'regressed').slice(0, OPENED))
  element.open = true;

byId('search').addEventListener('input', ({ target }) => {
  const text = (target as HTMLInputElement).value.toLowerCase();
  for (const { element, benchmark } of rows) element.hidden = !benchmark.id.toLowerCase().includes(text);
});
