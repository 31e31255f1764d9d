import type { Site } from '../diagnose/frames.js';
import type { JitFinding } from '../diagnose/jit/findings.js';
import type { JitView } from '../diagnose/jit/inspect.js';
import type { Listing } from '../diagnose/jit/listing.js';
import { describeSite } from './profile.js';
import type { Style } from './style.js';
import { logSafe } from './text.js';
import { wrap } from './width.js';

/** The text of a site's line, where it can be had. */
export type Quote = (site: Site) => string | undefined;

const FINDINGS_SHOWN = 10;
const QUOTE_MAX_LENGTH = 120;

/** The first that fits a deoptimisation's reason holds. */
const DEOPT_ADVICE: [RegExp, string][] = [
  [/map|instance type|wrong name/i, 'Pass objects of one shape: the same properties, added in the same order.'],
  [
    /smi|number|overflow|precision|minus zero|nan/i,
    'Keep the value to one kind: small integers, or fractions, or strings.',
  ],
  [/bounds|hole/i, 'Read only within the array, and fill it without gaps.'],
  [/call target|feedback cell/i, 'Call the same function here each time, and make it once, outside the body.'],
  [
    /dependenc|unknown|change/i,
    'Do not change the prototypes, constants or kinds of field that it relies on while it runs.',
  ],
  [/^/, 'Give it the same kinds of value in every call.'],
];

/** What holds the optimiser back, what is new first, and the tier of each hot function. */
export function jitLines({ functions, findings }: JitView, quote: Quote, style: Style): string[] {
  const { colors, columns } = style;
  const advised = new Set<string>();
  const shown = newFirst(findings).slice(0, FINDINGS_SHOWN);
  const lines = shown.flatMap((finding) => {
    const [title, advice] = describeFinding(finding);
    const isAdvised = advised.has(advice);
    advised.add(advice);
    const source = quoted(finding.site, quote);
    return [
      `  ${finding.isNew ? `${colors.red('new')}: ` : ''}${colors.yellow(logSafe(title))} in ${logSafe(describeSite(finding.site))}`,
      ...(source ? [colors.dim(`    | ${source}`)] : []),
      ...(isAdvised ? [] : wrap(advice, columns - 4).map((line) => `    ${line}`)),
      '',
    ];
  });
  if (findings.length > FINDINGS_SHOWN) lines.push(`  and ${findings.length - FINDINGS_SHOWN} more`, '');
  if (findings.length === 0) lines.push('  No findings: nothing was seen to hold the optimiser back.', '');
  else if (findings.every(({ isNew }) => isNew === false))
    lines.unshift('  Nothing is new: the old code has these too.', '');

  const row = (share: string, tier: string, name: string) => `  ${share.padStart(4)}  ${tier.padEnd(11)}  ${name}`;
  if (functions.length === 0) return [...lines, '  Its time is in V8 or in Node, not in a function of yours.'];
  return [
    ...lines,
    colors.dim(row('self', 'tier', 'function')),
    ...functions.map(({ site, share, tier, baselineTier = tier }) => {
      const name = logSafe(describeSite(site)) + (baselineTier === tier ? '' : `  (was ${baselineTier})`);
      return row(share === undefined ? '' : `${Math.round(100 * share)}%`, tier, name);
    }),
  ];
}

export function listingLines({ site, inlinedInto, instructions }: Listing, quote: Quote, { colors }: Style): string[] {
  const host = inlinedInto ? `, inlined into ${inlinedInto}` : '';
  const heading = (from: Site) => (from.file ? `${from.file}:${from.line}  ${quoted(from, quote)}` : from.name);
  return [
    `  ${logSafe(`Machine code of ${describeSite(site)}${host}`)}`,
    ...instructions.flatMap(({ offset, text, site: from }) => [
      ...(from ? [colors.cyan(`  ; ${logSafe(heading(from))}`)] : []),
      `  ${colors.dim(offset.toString(16).padStart(6))}  ${logSafe(text)}`,
    ]),
  ];
}

function quoted(site: Site, quote: Quote): string {
  const text = quote(site)?.trim().replaceAll('\t', ' ') ?? '';
  return logSafe(text.length > QUOTE_MAX_LENGTH ? `${text.slice(0, QUOTE_MAX_LENGTH)}…` : text);
}

export function newFirst(findings: JitView['findings']): JitView['findings'] {
  return findings.toSorted((a, b) => Number(b.isNew ?? 0) - Number(a.isNew ?? 0));
}

export function describeFinding(finding: JitFinding): [title: string, advice: string] {
  if (finding.kind === 'unoptimised') {
    if (finding.refusal)
      return [`never optimised (${finding.refusal})`, 'Move the hot part into a function of its own.'];
    return ['never optimised (too large)', 'Split it: V8 optimises no function of over 60 kB of bytecode.'];
  }
  if (finding.kind === 'deoptimised') {
    const [, advice] = DEOPT_ADVICE.find(([pattern]) => pattern.test(finding.reason)) as [RegExp, string];
    return [`deoptimised ${finding.times} times (${finding.reason})`, advice];
  }
  if (finding.property === undefined)
    return [
      'megamorphic [key]',
      'It sees many keys or many shapes: use a Map for varying keys, or name each property.',
    ];
  const advice =
    finding.kind === 'megamorphic'
      ? 'It sees over four shapes of object, so each use is a look-up: give them the same properties, in the same order, and add none after a spread.'
      : 'It sees two to four shapes of object, and tests for each: one shape would save those tests.';
  return [`${finding.kind} .${finding.property}`, advice];
}
