type Callable = (this: unknown, deferred?: unknown) => unknown;
/** A function, or the text of its statements. */
export type Code = Callable | string;

interface Parts {
  setup?: Code;
  fn: Code;
  teardown?: Code;
}

/** Runs `setup`, and gives the body and the teardown that go with it. */
export type Opener = (this: unknown) => [body: Callable, teardown: Callable];

const DECLARES = /\b(?:var|let|const|function|class)\b/;

/**
 * The ways to run these parts, the likelier first. benchmark.js compiles their texts together, so the variables of
 * `setup` are in scope and those of the file are not. Where that fails, it calls the functions.
 */
export function openersOf(parts: Parts): (() => Opener)[] {
  const ways = [() => apart(parts), () => together(parts)];
  if (!parts.setup) return ways.slice(0, 1);
  return DECLARES.test(statementsOf(parts.setup)) ? ways.reverse() : ways;
}

export function callableOf(code: Code = () => {}): Callable {
  return typeof code === 'function' ? code : (new Function('deferred', String(code)) as Callable);
}

function apart(parts: Parts): Opener {
  const [setup, fn, teardown] = [callableOf(parts.setup), callableOf(parts.fn), callableOf(parts.teardown)];
  return function () {
    setup.call(this);
    return [fn, teardown];
  };
}

function together({ setup = '', fn, teardown = '' }: Parts): Opener {
  const text = `${statementsOf(setup)}\n;return [${expressionOf(fn)}, ${expressionOf(teardown)}];`;
  return new Function('window', `return function () {${text}}`)(globalThis);
}

function statementsOf(code: Code): string {
  const text = String(code);
  if (typeof code !== 'function') return text;
  return /^[^{]*\{(.*)\}$/s.exec(text)?.[1] ?? `(${text})()`;
}

function expressionOf(code: Code): string {
  const text = String(code);
  if (typeof code !== 'function') return `function (deferred) {${text}\n}`;
  const isMethod = !/^(?:async\s*)?(?:function\b|\(|[\w$]+\s*=>)/.test(text);
  return isMethod ? `Object.values({ ${text} })[0]` : text;
}
