import type { Mode } from '../../../worker/api/registry.js';
import type { Hook } from '../../tinybench/hooks.js';
import { refuse } from '../../unsupported.js';

type Register = (...given: unknown[]) => void;
/** Fills in the placeholders of a title. */
export type Titler = (template: string, values: unknown[], index: number) => string;

/** These change how vitest schedules tests. Benchmarks always run one at a time. */
const NO_EFFECT = ['concurrent', 'sequential', 'shuffle'];

const originals = new WeakMap<object, Hook>();

/** Gives `registerAs` vitest's modifiers, which can be chained: `.skip`, `.runIf(x)`, `.each(rows)` and the rest. */
export function chainable(registerAs: (mode: Mode) => Register, titler: Titler, mode: Mode = 'run'): Register {
  const register = registerAs(mode);
  const as = (next: Mode) => chainable(registerAs, titler, mode === 'skip' && next === 'only' ? mode : next);
  const table =
    (spreads: boolean) =>
    (given: unknown[], ...cells: unknown[]) => {
      const rows = cells.length > 0 ? rowsOfTemplate(given as string[], cells) : given;
      const allArrays = rows.every(Array.isArray);
      return (name: unknown, ...rest: unknown[]) => {
        for (const [index, row] of rows.entries()) {
          const values = spreads && allArrays ? (row as unknown[]) : [row];
          const title = titler(
            typeof name === 'function' ? name.name : String(name),
            Array.isArray(row) ? row : [row],
            index,
          );
          const withValues = (given: unknown) => (typeof given === 'function' ? withRow(given as Hook, values) : given);
          register(title, ...rest.map(withValues));
        }
      };
    };
  const getters = [
    ...(['skip', 'only', 'todo'] as const).map((name) => [name, name] as const),
    // A test that is meant to fail holds no benchmark.
    ['fails', 'todo'] as const,
    ...NO_EFFECT.map((name) => [name, mode] as const),
  ];
  for (const [name, next] of getters) Object.defineProperty(register, name, { get: () => as(next) });
  Object.assign(register, {
    skipIf: (condition: unknown) => as(condition ? 'skip' : mode),
    runIf: (condition: unknown) => as(condition ? mode : 'skip'),
    each: table(true),
    for: table(false),
  });
  return refusingTheRest(register);
}

/** Plugins of vitest copy every modifier there is, so one that is unknown here fails only when it is called. */
function refusingTheRest(register: Register): Register {
  return new Proxy(register, {
    get: (_, name) =>
      name in register || typeof name === 'symbol' || name === 'then'
        ? Reflect.get(register, name)
        : refusingTheRest(refuse(`vitest's .${name}`, 'Do without it.')),
  });
}

/** A table written as a tagged template: a line of names, then the cells. */
function rowsOfTemplate([header = '']: string[], cells: unknown[]): object[] {
  const names = header.split('|').map((name) => name.trim());
  return Array.from({ length: Math.floor(cells.length / names.length) }, (_, row) =>
    Object.fromEntries(names.map((name, column) => [name, cells[row * names.length + column]])),
  );
}

/** A handler with the values of a table's row as its first arguments. */
function withRow(handler: Hook, values: unknown[]): Hook {
  const bound = handler.bind(undefined, ...values);
  originals.set(bound, handler);
  return bound;
}

/**
 * Whether a test can get at the `bench` of its context. Like vitest, this reads its parameters. `hasBench` is for a
 * file that uses the `bench` of vitest 1 to 4, whose tests are not expected to hand their context on.
 */
export function mayTakeBench(handler: Hook, hasBench: boolean): boolean {
  if (handler.length === 0) return false;
  const source = String(originals.get(handler) ?? handler);
  const [parameters = ''] = source.split(/\)\s*(?:=>|\{)/, 1);
  const pattern = /\{(.*)\}\s*$/s.exec(parameters)?.[1];
  if (pattern !== undefined && !pattern.includes('...')) return /\bbench\b/.test(pattern);
  return !hasBench || /\.bench\b|\bbench\b[^{}]*\} = /.test(source);
}
