import { isBuiltin } from 'node:module';
import type { Reach } from '../core/program.js';

/** In esbuild's output: a static import, a dynamic one, and a `require` that was left in. */
const LOADS = /^(?:import|export) (?:[^;"]*? from )?"([^"]+)"|(?:\bimport|__require)\("([^"]+)"/gm;
const LOADS_UNKNOWN = /\.(?:require|import)\b(?!;\n)|\bgetBuiltinModule\b/;
/** The ways in which code hides a `require` or an `import` from a bundler, and those to a file that need neither. */
const HIDES_LOAD = /\beval\("require|\bimport\((?!")|= __require\b|\b(?:mainModule|dlopen|loadEnvFile|localStorage)\b/;
const USES_NETWORK = /\b(?:fetch|WebSocket|EventSource)\b/;
/** The globals through which Bun and Deno reach files, ports and threads. */
const USES_RUNTIME = /\b(?:Bun|Deno\d*)\s*[.[;](?!bench\b)|\bnew Worker\b/;
const INWARD =
  /^(?:assert|buffer|crypto|events|os|path|perf_hooks|process|stream|string_decoder|timers|url|util|zlib)\b/;
const TLS = /^(?:tls|https|http2|module|worker_threads)$/;

export function reachOf(code: string): Reach {
  const loaded = [...code.matchAll(LOADS)].map((match) => match[1] ?? match[2] ?? '');
  const opaque =
    [LOADS_UNKNOWN, HIDES_LOAD, USES_NETWORK, USES_RUNTIME].some((sign) => sign.test(code)) || !loaded.every(isBuiltin);
  const builtins = loaded.map((name) => name.replace(/^node:/, ''));
  return {
    hermetic: !opaque && builtins.every((name) => INWARD.test(name)),
    mayUseTls: opaque || builtins.some((name) => TLS.test(name)),
  };
}
