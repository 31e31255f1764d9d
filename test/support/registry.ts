import { execFile, execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { PLAIN_ENV, REPOSITORY, type Rig } from './rig.js';

/**
 * Serves packages to the real package managers, from this process. `env` leads each of them to it, with a cache of the
 * test's own, and `sh` runs a command in the project with that.
 */
export async function startRegistry(t, rig: Rig) {
  const answers = new Map();
  const server = createServer((request, response) => {
    const answer = answers.get(decodeURIComponent(request.url));
    response.writeHead(answer ? 200 : 404).end(Buffer.isBuffer(answer) ? answer : JSON.stringify(answer ?? {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  const publish = (name, version, source, fields = {}) => {
    const manifest = { name, version, type: 'module', main: 'index.js', ...fields };
    rig.write({ '../package/package.json': manifest, '../package/index.js': source });
    const archive = execFileSync('tar', ['cz', '-C', rig.path('..'), 'package']);
    const path = `/${name}/-/${name.replace(/.*\//, '')}-${version}.tgz`;
    const dist = { tarball: url + path, integrity: `sha512-${createHash('sha512').update(archive).digest('base64')}` };
    const versions = { ...answers.get(`/${name}`)?.versions, [version]: { ...manifest, dist } };
    const time = Object.fromEntries(Object.keys(versions).map((each) => [each, '2020-01-01T00:00:00.000Z']));
    answers.set(path, archive).set(`/${name}`, { name, 'dist-tags': { latest: version }, versions, time });
  };
  const env = {
    PATH: [join(REPOSITORY, 'node_modules/.bin'), PLAIN_ENV.PATH].join(delimiter),
    npm_config_registry: url,
    npm_config_cache: rig.path('../npm-cache'),
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
    NPM_CONFIG_REGISTRY: url,
    YARN_NPM_REGISTRY_SERVER: url,
    YARN_UNSAFE_HTTP_WHITELIST: '127.0.0.1',
    YARN_GLOBAL_FOLDER: rig.path('../yarn'),
    YARN_ENABLE_TELEMETRY: 'false',
    BUN_INSTALL_CACHE_DIR: rig.path('../bun-cache'),
    DENO_DIR: rig.path('../deno'),
    DENO_NO_UPDATE_CHECK: '1',
  };
  const sh = (command) => promisify(execFile)('sh', ['-c', command], { cwd: rig.root, env: { ...PLAIN_ENV, ...env } });
  return { publish, env, sh };
}
