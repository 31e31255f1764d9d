import { type BuildOptions, build, type OnResolveArgs, type Plugin } from 'esbuild';

/** The file that an import leads to with no plugin, no alias and only these options. Empty if it leads nowhere. */
export async function resolveUnder(
  { platform, conditions = [] }: Pick<BuildOptions, 'platform' | 'conditions'>,
  { path, importer, resolveDir, kind }: OnResolveArgs,
): Promise<string> {
  let found = '';
  const asker: Plugin = {
    name: 'asker',
    setup: ({ onStart, resolve }) =>
      onStart(async () => {
        found = (await resolve(path, { importer, resolveDir, kind })).path;
      }),
  };
  const options = { absWorkingDir: resolveDir, platform, conditions, bundle: true, write: false };
  await build({ ...options, plugins: [asker], logLevel: 'silent' });
  return found;
}
