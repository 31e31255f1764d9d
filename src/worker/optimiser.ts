/**
 * Gives a function that waits for what V8 is optimising on other threads, and installs that code. It needs
 * `--allow-natives-syntax`, and does nothing without that flag or in another engine.
 */
export function optimiserBarrier(): () => void {
  try {
    return new Function('%FinalizeOptimization()') as () => void;
  } catch {
    return () => {};
  }
}
