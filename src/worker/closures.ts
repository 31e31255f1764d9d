import type * as Inspector from 'node:inspector';
import { createRequire } from 'node:module';

/** Each function takes about 0.2 ms. */
const MOST_FUNCTIONS = 8;
const NAME = /[\p{ID_Start}$_][\p{ID_Continue}$]*/gu;
/** The global through which values pass to the inspector and back. */
const HANDOVER = '__ratchetBenchHandover';

const { toString: sourceOf } = Function.prototype;

type Scope = Record<string, unknown>;

/**
 * The values of the outer variables that a function names, and of those that the nearest functions among them name.
 * None of the user's code runs. Empty where Node was built without its inspector.
 */
export function capturedBy(body: unknown): unknown[] {
  if (!process.features.inspector) return [];
  const { Session }: typeof Inspector = createRequire(process.execPath)('node:inspector');
  const session = new Session();
  session.connect();
  const values = new Set([body]);
  let left = MOST_FUNCTIONS;
  for (const value of values) {
    if (typeof value !== 'function' || left-- <= 0) continue;
    const scopes = scopesOf(session, value);
    for (const name of new Set(sourceOf.call(value).match(NAME))) {
      const scope = scopes.find((variables) => Object.hasOwn(variables, name));
      if (scope) values.add(Object.getOwnPropertyDescriptor(scope, name)?.value);
    }
  }
  session.disconnect();
  Reflect.deleteProperty(globalThis, HANDOVER);
  return [...values];
}

/** Innermost first, and without the global one. A session in the same thread answers at once. */
function scopesOf(session: Inspector.Session, closure: unknown): Scope[] {
  let objectId: string | undefined;
  Reflect.set(globalThis, HANDOVER, closure);
  session.post('Runtime.evaluate', { expression: HANDOVER }, (_, reply) => {
    objectId = reply?.result.objectId;
  });
  if (!objectId) return [];
  session.post('Runtime.getProperties', { objectId, ownProperties: true }, (_, reply) => {
    objectId = reply?.internalProperties?.find(({ name }) => name === '[[Scopes]]')?.value?.objectId;
  });
  if (!objectId) return [];
  session.post('Runtime.callFunctionOn', { objectId, functionDeclaration: `function () { ${HANDOVER} = this; }` });
  const scopes: ArrayLike<{ object: Scope }> = Reflect.get(globalThis, HANDOVER);
  return Array.from(scopes, ({ object }) => object).slice(0, -1);
}
