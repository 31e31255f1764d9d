import { createRequire, syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

type Patchable = Record<string, (...args: unknown[]) => unknown>;

/** Records the path of every file opened from now on. For untimed processes only: it wraps functions of `node:fs`. */
export function watchReads(): Set<string> {
  const paths = new Set<string>();
  const record = (path: unknown) => {
    if (path instanceof URL) {
      if (path.protocol === 'file:') paths.add(fileURLToPath(path));
    } else if (typeof path === 'string' || Buffer.isBuffer(path)) paths.add(resolve(path.toString()));
  };
  const wrap = (owner: Patchable, name: string, pathAt = 0) => {
    const original = owner[name];
    if (!original) return;
    owner[name] = new Proxy(original, {
      apply(target, self, args) {
        record(args[pathAt]);
        return Reflect.apply(target, self, args);
      },
      construct(target, args, newTarget) {
        record(args[pathAt]);
        return Reflect.construct(target, args, newTarget);
      },
    });
  };

  const builtin = createRequire(process.execPath);
  const fs = builtin('node:fs');
  for (const name of ['readFileSync', 'readFile', 'openSync', 'open', 'createReadStream', 'openAsBlob']) wrap(fs, name);
  for (const name of ['readFile', 'open']) wrap(fs.promises, name);
  wrap(builtin('node:worker_threads'), 'Worker');
  wrap(builtin('node:child_process'), 'fork');
  wrap(process as unknown as Patchable, 'dlopen', 1);
  syncBuiltinESMExports();
  return paths;
}
