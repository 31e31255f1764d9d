// Runs only under `--runtime chromium` or `firefox`. `render` counts the style and layout work, so table.css is gated too.
import { bench, group } from 'ratchet-bench';
import './table.css';

const names = Array.from({ length: 200 }, (_, index) => `Item ${index}`);

function element(className: string, ...children: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement('div'), { className });
  made.append(...children);
  return made;
}

group('200 rows', () => {
  bench('createElement', { render: true }, () => {
    document.body.replaceChildren(...names.map((name) => element('row', element('cell', name))));
  });

  bench('innerHTML', { render: true }, () => {
    document.body.innerHTML = names.map((name) => `<div class="row"><div class="cell">${name}</div></div>`).join('');
  });
});
