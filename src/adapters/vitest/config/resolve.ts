import { dirname, join } from 'node:path';
import type { BenchFile } from '../../../core/benchmark.js';
import type { ConfigPart, Globals, ResolvedConfig } from '../../../core/bundling.js';
import { UserError } from '../../../core/errors.js';
import { hashText, SHORT_HASH_DIGITS } from '../../../core/hash.js';
import { portable } from '../../../project/files/paths.js';
import { markOfFile } from '../../../project/files/read.js';
import { readManifest } from '../../../project/packages.js';
import { commentsIn } from '../../source-text.js';
import { installedIn, type VitestConfigs } from './configs.js';
import type { OpenProject } from './project.js';

const ENVIRONMENT = /@(?:vitest|jest)-environment\s+([\w-]+)/;
const OPTIONS = /@(?:vitest|jest)-environment-options\s+(\{.*\})/;

/** All that a config and the file's own comment have for a bench file. Without `project`, only the comment counts. */
export function resolveConfig(
  configs: VitestConfigs,
  path: string,
  source: string,
  project?: OpenProject,
): ResolvedConfig {
  const { root } = configs;
  const name = environmentIn(source) ?? project?.environment ?? 'node';
  const isDom = name === 'jsdom' || name === 'happy-dom';
  if (!isDom && name !== 'node')
    configs.note(
      `The vitest environment "${name}" is not supported, so its files run in plain Node. If they need a DOM, use "jsdom" or "happy-dom".`,
    );
  const options = () => ({
    ...project?.environmentOptions[name === 'jsdom' ? 'jsdom' : 'happyDOM'],
    ...environmentOptionsIn(source),
  });
  const dom: Globals['dom'] = isDom ? { name, from: join(root, path), options: options() } : undefined;
  if (!project) return dom ? { parts: ['dom'], globals: { env: {}, values: {}, dom } } : { parts: [] };

  const { shownAs, configFiles, plugins } = project;
  const { settings, globals, publicEnv } = project.values();
  const setUpFiles = project.setUpFiles.map((file) => portable(root, file));
  const has: Record<ConfigPart, unknown> = { settings: true, plugins, 'set-up': setUpFiles.length > 0, dom };
  return {
    parts: (Object.keys(has) as ConfigPart[]).filter((part) => has[part]),
    origin: { shownAs, files: configFiles, hasPlugins: !!plugins, publicEnv },
    bundling: { settings, setUpFiles, plugins },
    globals: { ...globals, dom },
  };
}

export function environmentIn(source: string): string | undefined {
  if (!ENVIRONMENT.test(source)) return undefined;
  return ENVIRONMENT.exec(commentsIn(source).join('\n'))?.[1];
}

function environmentOptionsIn(source: string): object {
  const text = OPTIONS.exec(source)?.[1] ?? '{}';
  try {
    return JSON.parse(text);
  } catch {
    throw new UserError(
      `@vitest-environment-options takes JSON, not ${text}. Put each key and string in double quotes.`,
    );
  }
}

/** Changes with what both sides of a pair get of the config, secrets apart. Absent where they get nothing. */
export function markOfShared({ config, generated }: BenchFile): string | undefined {
  const { origin, bundling, globals } = config ?? {};
  const dom = globals?.dom;
  const shared = [
    dom ? [dom.name, dom.options, readManifest(installedIn(dirname(dom.from), dom.name)).version] : [],
    Object.entries(origin?.publicEnv ?? {}).sort(),
    bundling?.setUpFiles ?? [],
    generated ? [generated, origin?.files.map(markOfFile).sort()] : [],
  ];
  return shared.some((part) => part.length > 0) ? hashText(JSON.stringify(shared), SHORT_HASH_DIGITS) : undefined;
}
