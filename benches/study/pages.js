// Workloads for a browser, in the form of workloads.js. Reading `offsetHeight` forces layout under any tool.
import { WORKLOADS } from './workloads.js';

/** Each has a part of the page to itself, since a peer runs them all in one page. */
const HOST = "const host = document.createElement('div');";
const ROWS = `${HOST} const names = Array.from({ length: 5 * UNITS }, word);`;
const SHOW = 'if (document.body.firstChild !== host) document.body.replaceChildren(host);';
const MAKE_ROWS = `names.map((name) => { const row = document.createElement('p'); row.className = 'row'; row.textContent = name; return row; })`;

export const PAGE_WORKLOADS = {
  'JSON.parse': WORKLOADS['JSON.parse'],
  sort: WORKLOADS.sort,
  Map: WORKLOADS.Map,
  'build a list': {
    data: ROWS,
    body: `() => { host.replaceChildren(...${MAKE_ROWS}); return host.lastChild; }`,
  },
  'parse HTML': {
    data: `${ROWS} const html = names.map((name) => '<p class="row"><b>' + name + '</b></p>').join('');`,
    body: '() => { host.innerHTML = html; return host.lastChild; }',
  },
  'match selectors': {
    data: `${ROWS} host.append(...${MAKE_ROWS});`,
    body: "() => { let n = 0; for (const row of host.children) if (row.matches('div > p.row:not([hidden])')) n++; return n; }",
  },
  'build and lay out': {
    data: ROWS,
    body: `() => { ${SHOW} host.replaceChildren(...${MAKE_ROWS}); return host.offsetHeight; }`,
  },
  'resize and reflow': {
    data: `${ROWS} host.append(...${MAKE_ROWS}); for (const row of host.children) row.append(' ' + names.slice(0, 10).join(' ')); let wide = false;`,
    body: `() => { ${SHOW} wide = !wide; host.style.width = wide ? '400px' : '300px'; return host.offsetHeight; }`,
  },
};
