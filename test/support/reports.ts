import picocolors from 'picocolors';
import { outcomeOf } from '../../src/core/report.js';
import { FORMATS } from '../../src/report/formats.js';

export const HOSTILE_NAMES = [
  '__proto__',
  '</script><script>alert(1)</script>',
  'a|b',
  '=1+1',
  '::error::x',
  'x\n::error::y',
  '\x1b[31mred',
  '##[error]z',
  '"a", *b* `c` [d](e) & @f',
];

export function timed(name, fields = {}) {
  return {
    id: `a.bench.ts > ${name}`,
    file: 'a.bench.ts',
    line: 3,
    groups: [],
    name,
    kind: 'time',
    status: 'ok',
    value: 1500,
    noise: 30,
    unit: 'ns',
    ...fields,
  };
}

export function reportOf(benchmarks, fields = {}) {
  return {
    version: 1,
    outcome: outcomeOf(benchmarks, [], { gates: true, strict: false }),
    errors: [],
    notes: [],
    benchmarks,
    ...fields,
  };
}

export async function render(format, report, history = [], diagnoses = undefined) {
  return (await FORMATS[format]())(
    report,
    { colors: picocolors.createColors(false), columns: 80, verbose: false },
    { history: () => history, diagnoses },
  );
}
