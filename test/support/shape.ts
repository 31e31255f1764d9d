import assert from 'node:assert/strict';

const TYPES = new Map([
  [String, 'string'],
  [Number, 'number'],
  [Boolean, 'boolean'],
]);

/**
 * Asserts that `actual` has all that `shape` names. It may have more. `String`, `Number` and `Boolean` stand for their
 * types, a pattern for text that matches it, a list for one that starts so, and any other value for itself.
 */
export function assertShape(actual, shape, path = 'value') {
  const fault = (expected) => `${path} should be ${expected}, but is ${JSON.stringify(actual)}`;
  if (TYPES.has(shape)) return assert.ok(typeof actual === TYPES.get(shape), fault(`a ${TYPES.get(shape)}`));
  if (shape instanceof RegExp) return assert.ok(typeof actual === 'string' && shape.test(actual), fault(shape));
  if (typeof shape !== 'object') return assert.ok(actual === shape, fault(JSON.stringify(shape)));

  const isList = Array.isArray(shape);
  const isSameKind = actual !== null && typeof actual === 'object' && Array.isArray(actual) === isList;
  assert.ok(isSameKind, fault(isList ? 'a list' : 'an object'));
  for (const [key, part] of Object.entries(shape)) assertShape(actual[key], part, `${path}.${key}`);
}
