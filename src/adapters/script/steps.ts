import { type BenchNode, newGroup, register } from '../../worker/api/registry.js';
import { holdAtRun, stopAtRun } from './run.js';

/** The point in a suite at which its tool would measure one benchmark. */
export interface Step {
  isAsync: boolean;
  register(): void;
}

/**
 * Runs a suite one benchmark at a time, so that its listeners come between them as they do under its own tool. It is
 * synchronous up to the first step that is not.
 */
export function runSteps(steps: Iterator<Step>): Promise<void> | undefined {
  const resume = () => runSteps(steps);
  for (let next = steps.next(); !next.done; next = steps.next()) {
    if (next.value.isAsync) return holdAtRun(next.value.register).then(resume);
    stopAtRun(next.value.register, resume);
  }
  return undefined;
}

/** Always at the end, even where suites run side by side, so that the number of a repeated name is final. */
export function registerInSuite(suite: unknown, node: Omit<BenchNode, 'kind' | 'mode' | 'options'>): void {
  const group = register(newGroup(String(suite ?? '')));
  group.children.push({ kind: 'time', mode: 'run', options: {}, mayRepeat: true, ...node });
}
