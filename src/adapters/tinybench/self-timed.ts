// In tinybench, and so in vitest 5, a body may return the time that counts.

import { type Body, isThenable, type Timer } from '../../worker/api/registry.js';
import { mToNs } from './clocks.js';

export function mentionsDuration(code: string): boolean {
  return code.includes('overriddenDuration');
}

export function durationMsOf(returned: unknown): number | undefined {
  const durationMs = (returned as { overriddenDuration?: unknown } | undefined)?.overriddenDuration;
  return typeof durationMs === 'number' ? durationMs : undefined;
}

export function selfTimed(body: Body, timer: Timer): { body: Body; marks: 'optional' } {
  const record = (returned: unknown) => {
    const durationMs = durationMsOf(returned);
    if (durationMs !== undefined) timer.record(mToNs(durationMs));
    return returned;
  };
  const recording = () => {
    const returned = body();
    return isThenable(returned) ? returned.then(record) : record(returned);
  };
  return { body: recording, marks: 'optional' };
}
