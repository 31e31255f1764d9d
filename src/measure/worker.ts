import { BenchFailure } from '../core/errors.js';
import type { CommandName, Commands, Load } from '../core/protocol.js';
import type { Worker } from '../core/runtime.js';
import type { Variant } from './variant.js';

const NAMES_SHOWN = 3;

/** Loads the variant's bundle in `worker` and sets its benchmark up. */
export async function enter(
  worker: Worker,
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
  const declared = await worker.request('load', given, Math.max(timeoutSeconds, program.loadTimeoutSeconds));
  // Listing the file has shown these prints already.
  await worker.takeOutput();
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
  await worker.request('setup', null, timeoutSeconds);
}

/**
 * Runs `work`, then tears down whatever was set up in `workers` and ends them. A failed teardown is reported only if
 * nothing failed before it.
 */
export async function thenLeave<T>(workers: Worker[], variants: Variant[], work: () => Promise<T>): Promise<T> {
  const outcome = await work().then(
    (value) => ({ value }),
    (error: unknown) => ({ error }),
  );
  const errors = 'error' in outcome ? [outcome.error] : [];
  for (const [index, worker] of workers.entries()) {
    const ask = asking(worker, variants[index] as Variant);
    await ask('teardown', null).catch((error) => errors.push(error));
  }
  await Promise.all(workers.map((worker) => worker.close()));
  for (const [index, worker] of workers.entries()) variants[index]?.onOutput?.(await worker.takeOutput());
  if ('error' in outcome || errors.length > 0) throw errors[0];
  return outcome.value;
}

/** `worker.request`, under the variant's timeout and with a failure put down to its program. */
export function asking(worker: Worker, variant: Variant) {
  return <Name extends CommandName>(command: Name, given: Commands[Name]['given']) =>
    blaming(variant, () => worker.request(command, given, variant.timeoutSeconds));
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

/** Calls a body once, without `check`, or reads a metric. */
export function firstCall(worker: Worker, { declaration, timeoutSeconds }: Variant): Promise<unknown> {
  if (declaration.kind === 'metric') return worker.request('read', null, timeoutSeconds);
  return worker.request('first', { check: false }, timeoutSeconds);
}
