// One real use of each package, by its kind. `m` is what an import of the whole of it gives, or `require`.
// A use is copied into each generated file as text, so it can name nothing outside itself.
const COMMON_JS = {
  '@babel/core': (m) => m.transformSync('let a = 1', { configFile: false }).code,
  ajv: (m) => new m.default().validate({ type: 'string' }, 1),
  bluebird: (m) => (m.default ?? m).map([1, 2], (n) => n * 2),
  debug: (m) => (m.default ?? m)('a').namespace,
  express: (m) => typeof (m.default ?? m)().get('/', () => {}).listen,
  fastify: async (m) =>
    (
      await (m.default ?? m)()
        .get('/', () => 'hello')
        .inject('/')
    ).body,
  graphql: (m) => m.graphql({ schema: m.buildSchema('type Query { a: Int }'), source: '{ a }', rootValue: { a: 1 } }),
  handlebars: (m) => (m.default ?? m).compile('{{a}}!')({ a: 1 }),
  'iconv-lite': (m) => (m.default ?? m).encode('é', 'win1252').toString('hex'),
  jsdom: (m) => new m.JSDOM('<p>a</p>').window.document.querySelector('p').constructor.name,
  lodash: (m) => (m.default ?? m).template('<%= a %>')({ a: 1 }),
  moment: (m) => (m.default ?? m).utc(0).format('LLL'),
  mongoose: (m) => new m.Schema({ a: Number }).path('a').instance,
  pino: (m) => (m.default ?? m)({ level: 'warn' }).level,
  protobufjs: (m) => (m.default ?? m).parse('message A { optional int32 a = 1; }').root.A.encode({ a: 1 }).finish(),
  react: (m) => m.createElement('p', { id: 'a' }).props,
  'react-dom/server': (m) => m.renderToString('a < b'),
  'reflect-metadata': () => [Reflect.defineMetadata('a', 1, Map), Reflect.getMetadata('a', Map)],
  rxjs: (m) => m.lastValueFrom(m.of(1, 2).pipe(m.toArray())),
  semver: (m) => m.satisfies('1.2.3', '^1'),
  typescript: (m) => (m.default ?? m).transpile('let a: number'),
};

const ES_MODULES = {
  chalk: (m) => new m.Chalk({ level: 1 }).red('a'),
  'd3-array': (m) => m.quantile([1, 2, 3], 0.5),
  execa: async (m) => (await m.execa(process.execPath, ['-p', '1'])).stdout,
  got: (m) => m.default.extend({ method: 'POST' }).defaults.options.method,
  'lodash-es': (m) => m.chunk([1, 2, 3], 2),
  nanoid: (m) => m.nanoid().length,
  'p-limit': (m) => m.default(1)(() => 2),
  'remark-parse': (m) => {
    const processor = { data: () => undefined };
    m.default.call(processor);
    return processor.parser('# a');
  },
  unified: (m) => m.unified().data('a', 1).data(),
};

const DUAL = {
  acorn: (m) => m.parse('a + 1', { ecmaVersion: 2020 }).constructor.name,
  axios: (m) => m.default.getUri({ url: '/a', params: { b: 1 } }),
  cheerio: (m) => m.load('<p>a</p>')('p').text(),
  commander: (m) => new m.Command().option('-a').parse(['-a'], { from: 'user' }).opts(),
  'date-fns': (m) => m.format(new Date(2020, 1, 2), 'PPP'),
  'highlight.js': (m) => m.default.highlight('let a', { language: 'js' }).value,
  immer: (m) => m.produce({ a: 1 }, (draft) => void draft.a++),
  'js-yaml': (m) => m.load('a: [1]'),
  marked: (m) => m.marked('*a*'),
  postcss: (m) => m.parse('a { top: 0 }').first.constructor.name,
  prettier: (m) => m.format('a  =  1', { parser: 'babel' }),
  three: (m) => new m.Vector3(1, 2, 2).clone().constructor.name,
  uuid: (m) => m.v5('a', m.v5.DNS),
  vue: (m) => m.computed(() => m.ref(2).value).value,
  ws: (m) => new m.WebSocketServer({ noServer: true }).constructor.name,
  yaml: (m) => m.stringify({ a: [1] }),
  zod: (m) => m.z.object({ a: m.z.string() }).safeParse({ a: 1 }).error.name,
};

const NATIVE = {
  '@node-rs/xxhash': (m) => m.xxh32('a'),
  '@swc/core': (m) => m.transformSync('let a = 1').code,
  bufferutil: (m) => {
    const bytes = Buffer.from('abcd');
    (m.default ?? m).unmask(bytes, Buffer.from('1234'));
    return bytes;
  },
  esbuild: async (m) => (await m.transform('let a: 1', { loader: 'ts' })).code,
  lightningcss: (m) => m.transform({ code: Buffer.from('a { top: 0px }'), minify: true }).code.toString(),
  sharp: (m) =>
    (m.default ?? m)({ create: { width: 1, height: 1, channels: 3, background: 'red' } })
      .raw()
      .toBuffer(),
};

const WEB_ASSEMBLY = {
  'es-module-lexer': async (m) => {
    await m.init;
    return m.parse('export let a')[1].length;
  },
  'hash-wasm': (m) => m.md5('a'),
  'source-map': (m) =>
    m.SourceMapConsumer.with({ version: 3, sources: ['a'], names: [], mappings: 'AAAA' }, null, (map) =>
      map.originalPositionFor({ line: 1, column: 0 }),
    ),
  'sql.js': async (m) => new (await (m.default ?? m)()).Database().exec('select 1 as a'),
  tiktoken: (m) => [...m.get_encoding('gpt2').encode('hello world')],
  'xxhash-wasm': async (m) => (await (m.default ?? m)()).h32('a'),
};

export const KINDS = {
  CommonJS: COMMON_JS,
  'ES modules': ES_MODULES,
  Dual: DUAL,
  Native: NATIVE,
  WebAssembly: WEB_ASSEMBLY,
};
