/**
 * Each workload repeats one unit of work `UNITS` times, so a slowdown of known size is planted by raising the count.
 * `data` runs once, and `body` is the timed function.
 */
export const WORKLOADS = {
  // The state is carried from call to call, so the CPU cannot overlap calls and hide the extra steps.
  'hash steps': {
    data: 'const state = new Int32Array([1]);',
    body: '() => { let h = state[0]; for (let i = 0; i < UNITS; i++) h = Math.imul(h, 0x9e3779b1) ^ i; return (state[0] = h); }',
  },
  'float loop': {
    data: 'const xs = Float64Array.from({ length: 50 * UNITS }, random);',
    body: '() => { let sum = 0; for (let i = 0; i < xs.length; i++) sum = sum * 0.5 + Math.sqrt(xs[i]); return sum; }',
  },
  'JSON.parse': {
    data: "const text = JSON.stringify(Array.from({ length: 5 * UNITS }, (_, i) => ({ id: 1000 + i, name: word() + word(), tags: ['a', 'b'], score: random() })));",
    body: '() => JSON.parse(text)',
  },
  'string building': {
    data: 'const words = Array.from({ length: 10 * UNITS }, word);',
    body: "() => { let text = ''; for (const w of words) text += w + ','; return text.indexOf('#'); }",
  },
  'regular expression': {
    data: "const lines = Array.from({ length: 5 * UNITS }, () => 'to ' + word() + '@' + word() + '.org at 12:30');",
    body: '() => { let n = 0; for (const line of lines) n += /(\\w+)@(\\w+)\\.org/.exec(line)[2].length; return n; }',
  },
  sort: {
    data: 'const xs = Array.from({ length: 100 }, random);',
    body: '() => { let last; for (let u = 0; u < UNITS; u++) last = xs.slice().sort((a, b) => a - b); return last; }',
  },
  Map: {
    data: 'const keys = Array.from({ length: 100 }, word);',
    body: '() => { let size = 0; for (let u = 0; u < UNITS; u++) { const map = new Map(); for (const key of keys) map.set(key, u); size += map.size; } return size; }',
  },
  'allocation, dies young': {
    data: '',
    body: '() => { let points; for (let u = 0; u < UNITS; u++) { points = []; for (let i = 0; i < 1000; i++) points.push({ x: i, y: u }); } return points; }',
  },
  'allocation, survives': {
    data: 'const ring = new Array(200_000).fill(null); let at = 0;',
    body: '() => { for (let i = 0; i < 10 * UNITS; i++) { ring[at] = { x: i, path: [i, at] }; at = (at + 1) % ring.length; } return at; }',
  },
  // A linear congruential step of full period visits every slot, in an order that no prefetcher follows.
  'memory-bound': {
    data: 'const next = new Int32Array(2 ** 22); for (let i = 0; i < next.length; i++) next[i] = (Math.imul(i, 1664525) + 1013904223) & (next.length - 1); let at = 0;',
    body: '() => { let p = at; for (let i = 0; i < 50 * UNITS; i++) p = next[p]; return (at = p); }',
  },
  async: {
    data: 'const step = async (n) => n + 1;',
    body: 'async () => { let n = 0; for (let i = 0; i < 5 * UNITS; i++) n = await step(n); return n; }',
  },
  'edit distance': {
    data: "const [a, b] = [0, 1].map(() => Array.from({ length: 60 }, word).join(''));",
    body: `() => {
      let total = 0;
      for (let u = 0; u < UNITS; u++) {
        const row = Int32Array.from({ length: b.length + 1 }, (_, j) => j);
        for (let i = 0; i < a.length; i++) {
          let diagonal = row[0]++;
          for (let j = 0; j < b.length; j++) {
            const best = Math.min(row[j] + 1, row[j + 1] + 1, diagonal + (a.charCodeAt(i) === b.charCodeAt(j) ? 0 : 1));
            diagonal = row[j + 1];
            row[j + 1] = best;
          }
        }
        total += row[b.length];
      }
      return total;
    }`,
  },
};

/** These two take longer to judge than the other ten together, so a long study can give them fewer rounds. */
const SLOW_NAMES = ['allocation, survives', 'edit distance'];
const workloadsWhere = (keep) => Object.fromEntries(Object.entries(WORKLOADS).filter(([name]) => keep(name)));
export const SLOW_WORKLOADS = workloadsWhere((name) => SLOW_NAMES.includes(name));
export const QUICK_WORKLOADS = workloadsWhere((name) => !SLOW_NAMES.includes(name));

export const UNITS = { same: 20, slower10: 22, slower25: 25 };
export const FINE_UNITS = { same: 33, slower3: 34 };

/** A module that exports the workload as `run`. Each `edition` is another bundle that does the same work. */
export function moduleOf({ imports = '', data, body }, units, edition) {
  return `${imports}
    globalThis.edition = ${JSON.stringify(`edition ${edition}`.padEnd(10 + (edition % 37) * 8))};
    const UNITS = ${units};
    let seed = 1;
    const random = () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
    const word = () => Math.floor(36 ** 7 * (1 + 35 * random())).toString(36);
    ${data}
    export const run = ${body};
  `;
}

export function modulesOf(units, edition, workloads = WORKLOADS) {
  return Object.fromEntries(Object.entries(workloads).map(([name, one]) => [name, moduleOf(one, units, edition)]));
}
