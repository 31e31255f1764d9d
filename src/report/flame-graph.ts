import type { Profile } from '../diagnose/profile.js';
import { type CallNode, totalOf } from '../diagnose/tree.js';
import { describeSite, formatterOf } from './profile.js';
import { escapeMarkup } from './text.js';

const SMALLEST_SHARE = 0.001;
/** Browsers stop nesting elements at 512. */
const DEEPEST = 200;

const STYLE = `
:root { color-scheme: light dark; font: 14px system-ui, sans-serif }
h1 { font-size: 1.2rem; overflow-wrap: anywhere }
.frame { display: flex; flex-direction: column-reverse; min-width: 0 }
.frame > div { display: flex; align-items: flex-end }
button { all: unset; box-sizing: border-box; height: 22px; text-indent: 4px; overflow: hidden; white-space: nowrap;
  color: #111; box-shadow: inset 0 0 0 1px Canvas; cursor: pointer }
button:hover, button:focus-visible { text-decoration: underline }
.frame:has(.zoomed), .zoomed { width: 100% !important }
div:has(> .frame .zoomed, > .zoomed) > .frame:not(.zoomed, :has(.zoomed)) { display: none }`;

const SCRIPT = `
document.addEventListener('click', ({ target }) => {
  if (!target.matches('button')) return;
  document.querySelector('.zoomed')?.classList.remove('zoomed');
  target.parentElement.classList.add('zoomed');
});`;

/** A page that needs no other file. Each frame is as wide as its share of its caller, and a click zooms in on it. */
export function flameGraph(profile: Profile): string {
  const { id, tree, scale } = profile;
  const whole = totalOf(tree.root);
  const draw = (node: CallNode, total: number, outer: number, depth: number): string => {
    const { site } = node;
    const children = [...node.children.values()]
      .map((child) => ({ child, weight: totalOf(child) }))
      .filter(({ weight }) => weight > SMALLEST_SHARE * whole && depth < DEEPEST)
      .sort((a, b) => b.weight - a.weight);
    const hue = 10 + ([...site.name].reduce((sum, letter) => sum * 7 + (letter.codePointAt(0) ?? 0), 0) % 45 || 0);
    const title = `${describeSite(site)}: ${formatterOf(profile)(total * scale)} per call, ${((100 * total) / whole || 0).toFixed(1)}%`;
    return (
      `<div class="frame" style="width:${((100 * total) / outer || 100).toFixed(2)}%">` +
      `<button style="background:hsl(${hue} 90% 70%)" title="${escapeMarkup(title)}">${escapeMarkup(describeSite(site))}</button>` +
      `<div>${children.map(({ child, weight }) => draw(child, weight, total, depth + 1)).join('')}</div></div>`
    );
  };
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(id)}</title><style>${STYLE}</style>
<h1>${escapeMarkup(id)}</h1>
<p>Width is ${profile.kind === 'time' ? 'time' : 'bytes allocated'}. Click a frame to zoom in, and (root) to zoom out.</p>
${draw(tree.root, whole, whole, 0)}
<script>${SCRIPT}</script></html>
`;
}
