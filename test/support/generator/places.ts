// Where the cost lives.
import { join } from 'node:path';
import { REPOSITORY } from '../rig.js';
import { type Files, type Part, type Syntax, specifierOf } from './parts.js';

/** One version of a project. `cost` is `low` at first, and `high` once it is raised. */
export interface Version extends Syntax {
  cost: number;
  low: number;
  high: number;
  isRaised: boolean;
}

export interface Placed extends Part {
  /** The module that exports the cost. By default `src/index`. */
  entry?: string;
  /** The tracked module that `entry` is built from. */
  source?: string;
  /** The shell command that a user runs by hand to make `entry`. */
  buildByHand?: string;
}

export interface Place {
  partOf(version: Version): Placed;
  /** The file whose text holds the count, for a program that only reads it. */
  holder?: (ext: string) => string;
  /** A setting of the bundler has no effect on what Node loads, and a flag none on another process. */
  needs?: 'the bundle' | 'the same process';
  /** Git does not have it, so a revision cannot be compared and a snapshot has only its hash. */
  isIgnored?: boolean;
  /** The raised cost is not built. No revision can be used without a "build" setting. */
  isStale?: boolean;
}

const index = ({ ext }: Version, text: string): Files => ({ [`src/index.${ext}`]: text });

function source(stem: string, files: Files = {}): Place {
  return {
    holder: (ext) => `${stem}.${ext}`,
    partOf: ({ ext, cost, module }) => ({
      entry: `${stem}.${ext}`,
      files: { ...files, [`${stem}.${ext}`]: module(cost) },
    }),
  };
}

const CORE = { name: 'core', version: '1.0.0' };
const CORE_FILES = { 'packages/core/package.json': CORE };

function workspace(installed: Part): Place {
  return {
    holder: (ext) => `node_modules/core/index.${ext}`,
    partOf: (v) => ({
      ...installed,
      files: {
        ...index(v, v.forward('core')),
        'packages/core/package.json': { ...CORE, main: `index.${v.ext}` },
        [`packages/core/index.${v.ext}`]: v.module(v.cost),
      },
    }),
  };
}

const packageOf = ({ ext }: Version, name: string, version: string, text: string, manifest = {}) => ({
  version,
  files: { 'package.json': { name, version, main: `index.${ext}`, ...manifest }, [`index.${ext}`]: text },
});
const upgraded = (v: Version) => packageOf(v, 'dep', v.isRaised ? '2.0.0' : '1.0.0', v.module(v.cost));

function dependency(partOf: (version: Version) => Part, imported = 'dep'): Place {
  return {
    holder: (ext) => `node_modules/dep/index.${ext}`,
    partOf(v) {
      const part = partOf(v);
      return { ...part, files: { ...index(v, v.forward(imported)), ...part.files } };
    },
  };
}

function patchIn(folder: string): Place {
  return dependency((v) => {
    const [patch, target] = [`${folder}/dep+1.0.0.patch`, `node_modules/dep/index.${v.ext}`];
    return {
      packages: { dep: packageOf(v, 'dep', '1.0.0', v.module(1)) },
      files: { [patch]: `--- a/${target}\n+++ b/${target}\n@@ -1 +1 @@\n-${v.module(1)}+${v.module(v.cost)}` },
      afterInstall: `git apply ${patch}`,
    };
  });
}

/** The code stays as it is, and computes its cost from the files. */
function data(expressionOf: (version: Version) => string, filesOf: (version: Version) => Files): Place {
  return { partOf: (v) => ({ files: { ...index(v, v.module(expressionOf(v))), ...filesOf(v) } }) };
}

function countIn(path: string): Place {
  const place = data(
    () => `Number(fs.readFileSync(${path}, 'utf8'))`,
    ({ cost }) => ({ 'data/count.txt': String(cost) }),
  );
  return { ...place, holder: () => 'data/count.txt' };
}

/** A fast and a slow module are always there, and a setting picks the one that `specifier` stands for. */
function choice(specifier: string, partOf: (chosen: string, version: Version) => Part, needs?: Place['needs']): Place {
  return {
    needs,
    partOf(v) {
      const part = partOf(`./src/${v.isRaised ? 'slow' : 'fast'}.${v.ext}`, v);
      const both = { [`src/fast.${v.ext}`]: v.module(v.low), [`src/slow.${v.ext}`]: v.module(v.high) };
      return { ...part, files: { ...index(v, v.forward(specifier)), ...both, ...part.files } };
    },
  };
}

function setting(expression: string, settingsOf: (cost: number) => object, needs: Place['needs']): Place {
  return { needs, partOf: (v) => ({ files: index(v, v.module(expression)), settings: settingsOf(v.cost) }) };
}

const copyToDist = (from: string, ext: string) => `mkdir -p dist && cp ${from} dist/index.${ext}`;

function output(how: (command: string) => Placed): Place {
  return {
    holder: (ext) => `dist/index.${ext}`,
    partOf(v) {
      const [source, entry] = [`src/index.${v.ext}`, `dist/index.${v.ext}`];
      const build = copyToDist(source, v.ext);
      const manifest = { main: entry, scripts: { build } };
      return { entry, source, manifest, files: index(v, v.module(v.cost)), ignored: 'dist', ...how(build) };
    },
  };
}

function generated(stem: string, ignored: string): Place {
  return {
    isIgnored: true,
    holder: (ext) => `${stem}.${ext}`,
    partOf(v) {
      const path = `${stem}.${v.ext}`;
      return { ignored, files: { ...index(v, v.forward(specifierOf('src/index', path))), [path]: v.module(v.cost) } };
    },
  };
}

export const PLACES: Record<string, Place> = {
  'source in src': source('src/index'),
  'source in src/perf': source('src/perf/timer'),
  'source in lib/test': source('lib/test/runner'),
  "source in a package's fixtures": source('packages/core/src/fixtures/load', CORE_FILES),
  'source in a package called perf': source('packages/perf/index', { 'packages/perf/package.json': { name: 'perf' } }),
  'a linked workspace': workspace({
    manifest: { workspaces: ['packages/*'] },
    locked: { 'node_modules/core': { resolved: 'packages/core', link: true }, 'packages/core': { version: '1.0.0' } },
    afterInstall: 'ln -s ../packages/core node_modules/core',
  }),
  'a copied workspace': workspace({
    manifest: { dependencies: { core: 'file:packages/core' } },
    locked: { 'node_modules/core': { version: '1.0.0', resolved: 'file:packages/core' } },
    afterInstall: 'cp -R packages/core node_modules/core',
  }),
  'a dependency': dependency((v) => ({ packages: { dep: upgraded(v) } })),
  "a dependency's dependency": dependency((v) => {
    const outer = packageOf(v, 'outer', '1.0.0', v.forward('dep'), { dependencies: { dep: '*' } });
    return { packages: { outer, dep: upgraded(v) } };
  }, 'outer'),
  'a patch in patches': patchIn('patches'),
  'a patch in .patches': patchIn('.patches'),
  'data beside the code': countIn("here('../data/count.txt')"),
  'data in the working folder': countIn("'data/count.txt'"),
  'data: a new file in a listed folder': data(
    ({ low }) =>
      `${low} + fs.readdirSync(here('../public')).slice(1).reduce((sum, name) => sum + Number(name.slice(1)), 0)`,
    ({ isRaised, low, high }) => ({ 'public/a': '', ...(isRaised && { [`public/b${high - low}`]: '' }) }),
  ),
  'data: a deleted file': data(
    ({ low, high }) => `(fs.existsSync(here('../data/cache.txt')) ? ${low} : ${high})`,
    ({ isRaised }) => ({ 'data/other.txt': '', ...(!isRaised && { 'data/cache.txt': '' }) }),
  ),
  'data: the size of a file': data(
    () => "fs.statSync(here('../data/image.svg')).size",
    ({ cost }) => ({ 'data/image.svg': 'x'.repeat(cost) }),
  ),
  'data: an optional config that appears': data(
    ({ low }) => `{ try { return JSON.parse(fs.readFileSync(here('../app.json'))).cost; } catch { return ${low}; } }`,
    ({ isRaised, cost }) => (isRaised ? { 'app.json': { cost } } : {}),
  ),
  'setting: alias': choice('impl', (chosen) => ({ settings: { alias: { impl: chosen } } }), 'the bundle'),
  'setting: define': setting('COUNT', (cost) => ({ define: { COUNT: cost } }), 'the bundle'),
  'setting: conditions': choice(
    '#impl',
    (_, { ext, isRaised }) => ({
      manifest: { imports: { '#impl': { slow: `./src/slow.${ext}`, default: `./src/fast.${ext}` } } },
      settings: { conditions: isRaised ? ['slow'] : [] },
    }),
    'the bundle',
  ),
  'setting: nodeArgs': setting(
    'http.maxHeaderSize',
    (cost) => ({ nodeArgs: [`--max-http-header-size=${cost}`] }),
    'the same process',
  ),
  'setting: build': {
    ...choice('#built', (chosen, { ext }) => ({
      manifest: { imports: { '#built': `./dist/index.${ext}` } },
      settings: { build: copyToDist(chosen, ext) },
      ignored: 'dist',
    })),
    holder: (ext) => `dist/index.${ext}`,
  },
  'setting: tsconfig paths': choice(
    'impl',
    (chosen) => ({ files: { 'tsconfig.json': { compilerOptions: { allowJs: true, paths: { impl: [chosen] } } } } }),
    'the bundle',
  ),
  'setting: package.json imports': choice('#impl', (chosen) => ({ manifest: { imports: { '#impl': chosen } } })),
  'setting: package.json exports': choice('app/impl', (chosen) => ({ manifest: { exports: { './impl': chosen } } })),
  "setting: vitest's config": choice(
    'impl',
    (chosen) => ({
      files: {
        'vitest.config.mjs': `export default { test: { alias: { impl: process.cwd() + '${chosen.slice(1)}' } } };`,
      },
      settings: { vitest: 'vitest.config.mjs' },
      afterInstall: `ln -s '${join(REPOSITORY, 'node_modules/vitest')}' node_modules/vitest`,
    }),
    'the bundle',
  ),
  'build output that is rebuilt': output((build) => ({ settings: { build } })),
  'build output that is stale': { ...output((buildByHand) => ({ buildByHand })), isStale: true },
  'generated code in an ignored folder': generated('gen/cost', 'gen'),
  'generated code that is ignored by name': generated('src/cost.gen', '*.gen.*'),
};
