import * as v from 'valibot';
import { UserError } from '../model/errors.js';
import type { Result } from '../model/result.js';

const NS_PER_MS = 1e6;

const output = v.object({
  files: v.array(
    v.object({
      groups: v.array(
        v.object({
          fullName: v.string(),
          benchmarks: v.array(v.object({ name: v.string(), mean: v.nullish(v.number()), moe: v.nullish(v.number()) })),
        }),
      ),
    }),
  ),
});

/** What `vitest bench --outputJson` wrote. Its own ids are positions, so ours are made from the names. */
export function readVitest(json: unknown, shownAs: string): Result[] {
  const parsed = v.safeParse(output, json, { abortEarly: true });
  if (!parsed.success)
    throw new UserError(`${shownAs} is not what vitest's --outputJson writes: see ${v.getDotPath(parsed.issues[0])}`);
  return parsed.output.files.flatMap(({ groups }) =>
    groups.flatMap(({ fullName, benchmarks }) =>
      benchmarks.map(({ name, mean, moe }): Result => {
        const id = `${fullName} > ${name}`;
        if (!mean) return { id, name, status: 'failed', error: 'vitest has no time for it.' };
        return {
          id,
          name,
          status: 'ok',
          kind: 'time',
          value: mean * NS_PER_MS,
          noise: (moe ?? 0) * NS_PER_MS,
          unit: 'ns',
        };
      }),
    ),
  );
}
