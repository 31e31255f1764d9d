/** `import.meta.env` has these as booleans. */
const FLAGS: (string | symbol)[] = ['DEV', 'PROD', 'SSR'];

/** The `import.meta.env` of vitest, which is a view of `process.env`. */
export const metaEnv: Record<string, unknown> = new Proxy(process.env, {
  get: (_, name) => (FLAGS.includes(name) ? !!Reflect.get(process.env, name) : Reflect.get(process.env, name)),
  set: (_, name, value) => Reflect.set(process.env, name, FLAGS.includes(name) ? (value ? '1' : '') : value),
});

/** Sets the variables that `vitest bench` sets. Returns `import.meta.env`. */
export function enterVitestEnvironment({ isServer }: { isServer: boolean }): object {
  const { env } = process;
  Object.assign(env, { TEST: 'true', VITEST: 'true' });
  env.NODE_ENV ||= 'test';
  const isProduction = env.NODE_ENV === 'production';
  const defaults = { MODE: 'benchmark', BASE_URL: '/', DEV: !isProduction, PROD: isProduction, SSR: isServer };
  for (const [name, value] of Object.entries(defaults)) if (env[name] === undefined) metaEnv[name] = value;
  return metaEnv;
}
