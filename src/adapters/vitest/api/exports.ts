/** What vitest's `globals` option defines, less the names that other code is likely to test for. */
export const VITEST_GLOBALS = [
  ...['bench', 'describe', 'suite', 'test', 'it', 'expect', 'vi'],
  ...['beforeAll', 'afterAll', 'beforeEach', 'afterEach', 'onTestFinished'],
  ...['aroundAll', 'aroundEach', 'onTestFailed', 'expectTypeOf', 'assertType'],
];

/** A bench file declares its benchmarks with one of these. */
export const REGISTERING = ['bench', 'test', 'it'];

/** These can be imported, and fail when they are used. */
export const REFUSED = [
  ...['createExpect', 'recordArtifact', 'getRunningMode', 'isFirstRun', 'isWatchMode', 'runOnce'],
  ...['BenchmarkRunner', 'EvaluatedModules', 'Snapshots', 'TestRunner'],
];

/** Every export of vitest 1 to 5. A bundle defines them in this order. */
export const VITEST_EXPORTS = [
  ...new Set([
    ...['bench', 'describe', 'suite', 'test', 'it', 'expect', 'assert', 'chai', 'vi', 'vitest', 'inject'],
    ...VITEST_GLOBALS,
    'should',
    ...REFUSED,
  ]),
];
