// The script of the HTML report.
import type { PageBenchmark } from './data.js';
import { drawDetails } from './details.js';
import { controlList } from './list.js';
import { drawScaling } from './scaling.js';

const benchmarks: PageBenchmark[] = JSON.parse(document.getElementById('data')?.textContent ?? '');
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
if (first && (rows.length === 1 || ['regressed', 'missed', 'failed'].includes(first.benchmark.state))) {
  first.element.open = true;
}
drawScaling(document.getElementById('scaling') as HTMLElement, benchmarks);
controlList(rows);
