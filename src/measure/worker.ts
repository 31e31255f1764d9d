import { BenchFailure } from '../core/errors.js';
import type { Child } from '../runtimes/child.js';
import type { Load } from '../worker/protocol.js';
import type { Variant } from './variant.js';

const NAMES_SHOWN = 3;

/** Loads the variant's bundle in `child` and sets its benchmark up. */
export async function enter(
  child: Child,
  { program, declaration, timeoutSeconds, environment, globals }: Variant,
  watch?: Load['watch'],
): Promise<void> {
  const copy = declaration.cold ? program.coldPath : undefined;
  const given = {
    bundle: program.path,
    copy,
    root: program.root,
    wanted: declaration.key,
    watch,
    environment,
    globals,
  };
  // A benchmark's own short timeout is meant for its body, not for the file around it.
  const declared = await child.request('load', given, Math.max(timeoutSeconds, program.loadTimeoutSeconds));
  // Listing the file has shown these prints already.
  await child.takeOutput();
  const { key, kind } = declaration;
  const failed = declared.find(({ error }) => error)?.error;
  if (failed) throw new BenchFailure('threw', failed.message, failed.stack);
  if (!declared.some((other) => other.key === key && other.kind === kind)) {
    const near = declared.toSorted((a, b) => sharedPrefix(b.key, key) - sharedPrefix(a.key, key)).slice(0, NAMES_SHOWN);
    throw new BenchFailure(
      'missing',
      `"${key}" was not registered when the file was loaded again; it had ${near.map((other) => `"${other.key}"`).join(', ') || 'nothing'}. ` +
        'Names must be the same in every process: leave out times, process ids and random values.',
    );
  }
  if (declaration.cold && !declared[0]?.cold)
    throw new BenchFailure('missing', `"${key}" is not cold in this version.`);
  await child.request('setup', null, timeoutSeconds);
}

/**
 * Runs `work`, then tears down whatever was set up in `children` and ends them. A failed teardown is reported only if
 * nothing failed before it.
 */
export async function thenLeave<T>(children: Child[], variants: Variant[], work: () => Promise<T>): Promise<T> {
  const outcome = await work().then(
    (value) => ({ value }),
    (error: unknown) => ({ error }),
  );
  const errors = 'error' in outcome ? [outcome.error] : [];
  for (const [index, child] of children.entries()) {
    const variant = variants[index] as Variant;
    const teardown = () => child.request('teardown', null, variant.timeoutSeconds);
    await blaming(variant, teardown).catch((error) => errors.push(error));
  }
  await Promise.all(children.map((child) => child.close()));
  for (const [index, child] of children.entries()) variants[index]?.onOutput?.(await child.takeOutput());
  if ('error' in outcome || errors.length > 0) throw errors[0];
  return outcome.value;
}

/** Marks a failure of `work` with the program that it happened in. */
export async function blaming<T>({ program }: Variant, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof BenchFailure) error.program ??= program;
    throw error;
  }
}

function sharedPrefix(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}
