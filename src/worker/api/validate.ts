export type Rule = [expected: string, accepts: (value: unknown) => boolean];

const isNumber = (value: unknown): value is number => Number.isFinite(value);

function isSpeedAssertion(value: unknown): boolean {
  const { name, by = 1, ...rest } = typeof value === 'string' ? { name: value } : Object(value);
  return typeof name === 'string' && name !== '' && isNumber(by) && by > 0 && Object.keys(rest).length === 0;
}

export const rules = {
  callback: ['a function', (value) => typeof value === 'function'],
  flag: ['true or false', (value) => typeof value === 'boolean'],
  text: ['a string', (value) => typeof value === 'string'],
  list: ['an array with at least one value', (value) => Array.isArray(value) && value.length > 0],
  count: ['a whole number above 0', (value) => Number.isSafeInteger(value) && (value as number) > 0],
  positive: ['a number above 0', (value) => isNumber(value) && value > 0],
  size: ['a number, 0 or more', (value) => isNumber(value) && value >= 0],
  amount: ['a number or a function', (value) => typeof value === 'function' || (isNumber(value) && value >= 0)],
  direction: ["'lower' or 'higher'", (value) => value === 'lower' || value === 'higher'],
  speedAssertion: ['a name, or { name, by } where by is a factor above 0', isSpeedAssertion],
} satisfies Record<string, Rule>;

/**
 * Reads the `[options], function` that follow a name. Bench files are bundled without a type check, so a misspelt
 * option would otherwise change what is measured without a word.
 */
export function readArguments<Options>(
  label: string,
  [first, second]: unknown[],
  known: Record<keyof Options, Rule>,
): { options: Options; body: (input?: unknown) => unknown } {
  const [options, body] = second === undefined ? [{}, first] : [first ?? {}, second];
  if (typeof body !== 'function' || typeof options !== 'object') {
    throw new TypeError(`${label} takes a name, then options if any, then a function`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(known, name)) {
      throw new TypeError(`${label} has no option "${name}". It takes: ${Object.keys(known).join(', ')}`);
    }
    const [expected, accepts] = known[name as keyof Options];
    if (value !== undefined && !accepts(value)) throw new TypeError(`${label}: "${name}" must be ${expected}`);
  }
  return { options: options as Options, body: body as () => unknown };
}

export function checkName(what: string, name: unknown): void {
  if (typeof name !== 'string' || name === '') throw new TypeError(`The name of a ${what} must be a non-empty string`);
}
