import { metaEnv } from './environment.js';

/** The part of `vi` that replaces globals and environment variables, and puts them back. */
export function stubMethods() {
  const globals = new Map<PropertyKey, PropertyDescriptor | undefined>();
  const variables = new Map<string, string | undefined>();
  return {
    stubGlobal(name: PropertyKey, value: unknown): void {
      if (!globals.has(name)) globals.set(name, Object.getOwnPropertyDescriptor(globalThis, name));
      Object.defineProperty(globalThis, name, { value, writable: true, configurable: true, enumerable: true });
    },
    unstubAllGlobals(): void {
      for (const [name, original] of globals) {
        if (original) Object.defineProperty(globalThis, name, original);
        else Reflect.deleteProperty(globalThis, name);
      }
      globals.clear();
    },
    stubEnv(name: string, value: unknown): void {
      if (!variables.has(name)) variables.set(name, process.env[name]);
      if (value === undefined) delete process.env[name];
      else metaEnv[name] = value;
    },
    unstubAllEnvs(): void {
      for (const [name, original] of variables) {
        if (original === undefined) delete process.env[name];
        else process.env[name] = original;
      }
      variables.clear();
    },
  };
}
