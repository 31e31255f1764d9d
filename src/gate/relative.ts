import type { Result } from '../model/result.js';

/** Gives each timed member of a group its time over the fastest member's. Members with `args` compete per value. */
export function setRelatives(results: Result[]): void {
  const fields = new Map<string, { value: number; relative?: number }[]>();
  for (const result of results) {
    if (result.kind !== 'time' || result.value === undefined || !result.groups?.length) continue;
    const key = JSON.stringify([result.file, result.groups, result.arg]);
    if (!fields.has(key)) fields.set(key, []);
    fields.get(key)?.push(result);
  }
  for (const rivals of fields.values()) {
    const fastest = Math.min(...rivals.map(({ value }) => value));
    if (rivals.length > 1) for (const rival of rivals) rival.relative = rival.value / fastest;
  }
}
