import { isThenable, type Runnable } from './api/registry.js';

/** Makes the style and layout work that a call causes a part of that call, and keeps the work that `fresh` causes out of it. */
export function withRendering(runnable: Runnable, render: () => void): Runnable {
  const rendered = (value: unknown) => {
    render();
    return value;
  };
  const thenRendering = (step: (...given: unknown[]) => unknown) => {
    return (...given: unknown[]) => {
      const result = step(...given);
      return isThenable(result) ? result.then(rendered) : rendered(result);
    };
  };
  const { body, options } = runnable;
  const fresh = options.fresh && thenRendering(options.fresh);
  return { ...runnable, body: thenRendering(body), options: { ...options, fresh }, sharesPage: true };
}
