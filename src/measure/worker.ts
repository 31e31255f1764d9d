import type { Declaration } from '../core/benchmark.js';
import { BenchFailure } from '../core/errors.js';
import type { CommandName, Commands, Load } from '../core/protocol.js';
import type { Worker } from '../core/runtime.js';
import type { Variant } from './variant.js';

const NAMES_SHOWN = 3;

/** Sends a command to a variant's worker. The timeout is the variant's own unless one is given. */
export type Ask = <Name extends CommandName>(
  command: Name,
  given: Commands[Name]['given'],
  timeoutSeconds?: number,
) => Promise<Commands[Name]['reply']>;

/** A failure is marked with the variant's program, which tells the sides of a pair apart. */
export function asking(worker: Worker, variant: Variant): Ask {
  return (command, given, timeoutSeconds = variant.timeoutSeconds) =>
    worker.request(command, given, timeoutSeconds).catch((error) => {
      if (error instanceof BenchFailure) error.program ??= variant.program;
      throw error;
    });
}

/** Loads the variant's bundle in `worker` and sets its benchmark up. */
export async function enter(worker: Worker, variant: Variant, watch?: Load['watch']): Promise<Ask> {
  const { program, declaration, timeoutSeconds, environment, globals } = variant;
  const ask = asking(worker, variant);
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
  const declared = await ask('load', given, Math.max(timeoutSeconds, program.loadTimeoutSeconds));
  // Listing the file has shown these prints already.
  await worker.takeOutput();
  const failure = failureToDeclare(declaration, declared);
  if (failure) throw Object.assign(failure, { program });
  await ask('setup', null);
  return ask;
}

function failureToDeclare({ key, kind, cold }: Declaration, declared: Declaration[]): BenchFailure | undefined {
  const failed = declared.find(({ error }) => error)?.error;
  if (failed) return new BenchFailure('threw', failed.message, failed.stack);
  if (declared.some((other) => other.key === key && other.kind === kind))
    return cold && !declared[0]?.cold
      ? new BenchFailure('missing', `"${key}" is not cold in this version.`)
      : undefined;
  const near = declared.toSorted((a, b) => sharedPrefix(b.key, key) - sharedPrefix(a.key, key)).slice(0, NAMES_SHOWN);
  return new BenchFailure(
    'missing',
    `"${key}" was not registered when the file was loaded again; it had ${near.map((other) => `"${other.key}"`).join(', ') || 'nothing'}. ` +
      'Names must be the same in every process: leave out times, process ids and random values.',
  );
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

function sharedPrefix(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** Calls a body once, without `check`, or reads a metric. */
export function firstCall(ask: Ask, { declaration }: Variant): Promise<unknown> {
  return declaration.kind === 'metric' ? ask('read', null) : ask('first', { check: false });
}
