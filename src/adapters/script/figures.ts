/** So that a script may take a list of results apart. */
const ITEMS_OF_A_LIST = 3;
const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** Whether the script has read any figure: at all, since it last put anything out, and since its last run began. */
export const figuresRead = { ever: false, sinceOutput: false, sinceRun: false };

export function noteRead(): void {
  figuresRead.ever = figuresRead.sinceOutput = figuresRead.sinceRun = true;
}

/**
 * What a script gets in place of timing results, which exist only in the runner. Apart from what is `known`, any
 * property or call of it is another such, and its value is NaN. So reporting code runs on to the next suite, and
 * `output.ts` drops what it makes.
 */
export function noFigures(known: object = {}): unknown {
  const read = <T>(value: T): T => {
    noteRead();
    return value;
  };
  const another = () => noFigures();
  const text = () => read('NaN');
  const special: Record<string | symbol, unknown> = {
    [Symbol.toPrimitive]: () => read(Number.NaN),
    [Symbol.iterator]: () => read(Array.from({ length: ITEMS_OF_A_LIST }, another)).values(),
    toJSON: text,
    toString: text,
  };
  // Node's `inspect` looks past a proxy, at its target.
  const target = Object.defineProperty(() => {}, INSPECT, { value: text, configurable: true });
  return new Proxy(target, {
    get(_, property) {
      if (Object.hasOwn(known, property)) return Reflect.get(known, property);
      if (property === 'then' || property === 'error') return undefined;
      return Object.hasOwn(special, property) ? special[property] : read(another());
    },
    has: (_, property) => property !== 'error',
    ownKeys: () => read([]),
    set: () => true,
    apply: () => read(another()),
  });
}
