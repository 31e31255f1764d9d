import { dirname, join } from 'node:path';
import type { Jsx } from '../../core/bundling.js';
import { portable } from '../../project/files/paths.js';

/** The imports that open a bench file. */
export function setUpLead(root: string, entry: string, setUpFiles: string[]): string {
  const specifiers = setUpFiles.map((file) => `./${portable(dirname(entry), join(root, file))}`);
  return specifiers.map((specifier) => `import ${JSON.stringify(specifier)};`).join('');
}

/** As comments, since those win over a tsconfig and lose to a file's own, as the config does under Vite. */
export function jsxLead({ runtime, factory, fragment, importSource, inject }: Jsx): string {
  const pragmas = Object.entries({
    jsxRuntime: runtime,
    jsx: factory,
    jsxFrag: fragment,
    jsxImportSource: importSource,
  });
  const comments = pragmas.filter(([, value]) => value).map(([name, value]) => `/* @${name} ${value} */`);
  return comments.join('') + (inject ? `${inject};` : '');
}
