/** Real libraries, in the form of workloads.js. The input has `UNITS` parts of one size. */
export const LIBRARIES = {
  acorn: {
    imports: "import { parse } from 'acorn';",
    data: `const part = (name) => \`
      export class C\${name} extends Base { #n = 0; async *items({ from = 1, ...rest }, list) {
        for (const item of list) if (item?.size > from && /a+b/.test(item.name)) yield await load(item, rest); } }
      const f\${name} = (a, b) => { switch (typeof a) { case 'number': return [a * 2 + b, { a, b }]; default: throw new Error('bad'); } };\`;
      const source = Array.from({ length: UNITS }, () => part(word())).join('');`,
    body: "() => parse(source, { ecmaVersion: 2022, sourceType: 'module' })",
  },
  marked: {
    imports: "import { marked } from 'marked';",
    data: `const words = (length) => Array.from({ length }, word).join(' ');
      const part = () => [
        '## ' + words(3), words(20) + ' *' + words(2) + '* and **' + words(2) + '**, [' + word() + '](docs/' + word() + ') ' + words(10),
        '- ' + words(4) + '\\n- ' + words(4), '> ' + words(8), '| a | b |\\n| - | - |\\n| ' + word() + ' | ' + word() + ' |', '    ' + words(5),
      ].join('\\n\\n');
      const text = Array.from({ length: UNITS }, part).join('\\n\\n');`,
    body: '() => marked.parse(text)',
  },
  zod: {
    imports: "import { z } from 'zod';",
    data: `const schema = z.array(z.object({
        id: z.number().int().positive(), name: z.string().min(2).max(40), mail: z.email(), role: z.enum(['admin', 'user']),
        tags: z.array(z.string()), home: z.union([z.null(), z.object({ city: z.string(), zip: z.string().regex(/^\\w+$/) })]),
      }));
      const users = Array.from({ length: 5 * UNITS }, (_, i) => ({
        id: i + 1, name: word(), mail: word() + '@example.org', role: 'user', tags: [word(), word()], home: { city: word(), zip: word() },
      }));`,
    body: '() => schema.parse(users)',
  },
  yaml: {
    imports: "import { parse, stringify } from 'yaml';",
    data: `const job = () => ({ name: word(), retries: 3, env: { A: word(), B: word() }, steps: [{ run: word() + ' ' + word() }, { uses: word() }] });
      const text = stringify(Array.from({ length: UNITS }, job));`,
    body: '() => parse(text)',
  },
  postcss: {
    imports: "import postcss from 'postcss';",
    data: `const rule = () => '.c' + word() + ' > a:hover { color: #123; margin: 0 auto 4px; background: url(' + word() + '.png) }\\n';
      const css = Array.from({ length: UNITS }, () => '/* part */ @media (min-width: 40em) {' + rule() + rule() + '}' + rule()).join('');`,
    body: '() => postcss.parse(css).toString()',
  },
  'React, to a string': {
    imports: "import { createElement as h } from 'react'; import { renderToString } from 'react-dom/server';",
    data: `const Row = ({ name, n }) => h('li', { className: 'row', style: { order: n } }, h('a', { href: '/' + name }, name), h('b', null, n));
      const rows = Array.from({ length: 5 * UNITS }, (_, n) => ({ name: word(), n }));`,
    body: "() => renderToString(h('ul', null, rows.map((row) => h(Row, { key: row.name, ...row }))))",
  },
  'React, into jsdom': {
    imports: `import { JSDOM } from 'jsdom'; import { createElement as h } from 'react';
      import { flushSync } from 'react-dom'; import { createRoot } from 'react-dom/client';`,
    data: `const { window } = new JSDOM('<main></main>');
      Object.assign(globalThis, { window, document: window.document });
      const root = createRoot(document.querySelector('main'));
      const Row = ({ name }) => h('li', { className: 'row' }, h('span', null, name));
      const rows = Array.from({ length: 2.5 * UNITS }, word);`,
    // React leaves work for the event loop, which a body must let it do.
    body: `() => {
      flushSync(() => root.render(h('ul', null, rows.map((name) => h(Row, { key: name, name })))));
      flushSync(() => root.render(null));
      return new Promise(setImmediate);
    }`,
  },
};
