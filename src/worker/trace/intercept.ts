import { quietly } from './log.js';

/** Shows `look` the arguments of every call of a function or a class, if there is one. It may change the list. */
export function intercept(owner: object, name: string, look: (args: unknown[]) => void): void {
  const functions = owner as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  const original = functions[name];
  if (!original) return;
  functions[name] = new Proxy(original, {
    apply(target, self, args) {
      quietly(() => look(args));
      return Reflect.apply(target, self, args);
    },
    construct(target, args, newTarget) {
      quietly(() => look(args));
      return Reflect.construct(target, args, newTarget);
    },
  });
}

/** The same, for a function and for its twin whose name ends in `Sync`. */
export function interceptWithSync(owner: object, name: string, look: (args: unknown[]) => void): void {
  intercept(owner, name, look);
  intercept(owner, `${name}Sync`, look);
}
