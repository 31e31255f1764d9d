import { parse } from 'jsonc-parser';
import { isRecord } from '../../core/util.js';

/** One mention of an installed package in a lock file. Workspaces have none. */
export interface Locked {
  name: string;
  /** What asks for it or where it goes, in the lock file's own terms. */
  place: string;
  version: string | undefined;
  /** Changes whenever the package's contents do. */
  mark: string;
  /** For a copy of a folder or an archive of the project, the path to that from the lock file. */
  source?: string;
}

const READERS: Record<string, (text: string) => Locked[] | undefined> = {
  'package-lock.json': readNpm,
  'npm-shrinkwrap.json': readNpm,
  'pnpm-lock.yaml': readPnpm,
  'yarn.lock': readYarn,
  'bun.lock': readBun,
  'deno.lock': readDeno,
};

/** Undefined for a format that we cannot read, such as bun.lockb. */
export function readLock(file: string, text: string): Locked[] | undefined {
  return READERS[file]?.(text.replaceAll('\r\n', '\n'));
}

/** Whether the mentions of one package in two lock files of a kind may stand for different code. */
export function locksDiffer(baseline: Locked[], candidate: Locked[]): boolean {
  const all = (mentions: Locked[], key: keyof Locked) =>
    [...new Set(mentions.flatMap((mention) => mention[key] ?? []))].sort();
  const differ = (key: keyof Locked) => all(baseline, key).join() !== all(candidate, key).join();
  if (differ('mark')) return true;
  if (baseline.some((mention) => candidate.some(({ place, mark }) => place === mention.place && mark !== mention.mark)))
    return true;
  return all(baseline, 'version').length > 1 && differ('place');
}

function packagesIn(text: string): [string, unknown][] | undefined {
  const json: unknown = parse(text, [], { allowTrailingComma: true });
  return isRecord(json) && isRecord(json.packages) ? Object.entries(json.packages) : undefined;
}

function readNpm(text: string): Locked[] | undefined {
  return packagesIn(text)?.flatMap(([place, entry]) => {
    if (!place.includes('node_modules/') || !isRecord(entry) || entry.link) return [];
    const name = place.replace(/.*node_modules\//, '');
    const version = plainVersion(entry.version);
    const mark = `${entry.version} ${entry.integrity ?? entry.resolved}`;
    return { name, place, version, mark, source: localPathIn(entry.resolved) };
  });
}

function readBun(text: string): Locked[] | undefined {
  return packagesIn(text)?.flatMap(([place, entry]) => {
    if (!Array.isArray(entry)) return [];
    const [name, source] = split(String(entry[0]));
    if (source.startsWith('workspace:')) return [];
    const alias = /(@[^/]+\/)?[^/]+$/.exec(place)?.[0] ?? name;
    const mention = {
      place,
      version: plainVersion(source),
      mark: `${entry[0]} ${entry.at(-1)}`,
      source: localPathIn(source),
    };
    return [...new Set([name, alias])].map((known) => ({ name: known, ...mention }));
  });
}

function readDeno(text: string): Locked[] | undefined {
  const json: unknown = parse(text);
  if (!isRecord(json) || !isRecord(json.npm) || Number(json.version) < 4) return undefined;
  return Object.entries(json.npm).map(([place, entry]) => {
    const [name, source] = split(place);
    // Its peers follow an underscore.
    return { name, place, version: plainVersion(source.replace(/_.*/, '')), mark: place + JSON.stringify(entry) };
  });
}

function readYarn(text: string): Locked[] | undefined {
  if (!/^(# yarn lockfile v1|__metadata:)/m.test(text)) return undefined;
  return [...text.matchAll(/^([^\s#].*@.*):\n((?: .*\n?)*)/gm)].flatMap(([, asked = '', body = '']) => {
    const field = (key: string) => new RegExp(`^  ${key}:? "?([^"\n]*)`, 'm').exec(body)?.[1];
    if (field('linkType') === 'soft') return [];
    const resolution = field('resolution');
    const mention = {
      version: plainVersion(field('version')),
      mark: `${field('version')} ${resolution ?? field('resolved')}`,
    };
    const places = [...asked.replaceAll('"', '').split(', '), ...(resolution ? [resolution] : [])];
    return places.map((place) => ({ name: split(place)[0], place, ...mention }));
  });
}

function readPnpm(text: string): Locked[] | undefined {
  if (!/^lockfileVersion: '?([6-9]|\d\d)/m.test(text)) return undefined;
  return [...text.matchAll(/^(\w+):\n((?:(?: .*)?\n)*)/gm)].flatMap(([, section = '', lines = '']) =>
    [...lines.matchAll(/^ {2}'?\/?(\S.*?)'?:(?: .*)?\n((?: {3}.*\n)*)/gm)].flatMap(([, key = '', body = '']) => {
      if (section === 'importers') return askedByPnpmImporter(key, body);
      if (section !== 'packages' && section !== 'snapshots') return [];
      const [name, source] = split(key);
      const mark = key + body.replace(/^ {4}(deprecated|dev|optional): .*\n/gm, '');
      return { name, place: `${section} ${key}`, mark, ...fromPnpmVersion(source) };
    }),
  );
}

function askedByPnpmImporter(importer: string, body: string): Locked[] {
  return [...body.matchAll(/^ {6}'?(\S+?)'?:\n {8}specifier: .*\n {8}version: (?!link:)(.*)/gm)].map(
    ([, name = '', mark = '']) => ({ name, place: importer, mark, ...fromPnpmVersion(mark) }),
  );
}

/** Its peers and its patch follow in brackets. */
function fromPnpmVersion(text: string): Pick<Locked, 'version' | 'source'> {
  const bare = text.replace(/\(.*/, '');
  return { version: plainVersion(bare), source: localPathIn(bare) };
}

function localPathIn(value: unknown): string | undefined {
  return typeof value === 'string' && value.startsWith('file:') ? value.slice('file:'.length) : undefined;
}

/** `@scope/name@source` */
function split(text: string): [name: string, source: string] {
  const at = text.indexOf('@', 1);
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)];
}

function plainVersion(value: unknown): string | undefined {
  return typeof value === 'string' && /^\d+\.\d+\.\d+/.test(value) ? value : undefined;
}
