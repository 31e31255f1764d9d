import { findNodeAtLocation, getNodeValue, type Node } from 'jsonc-parser';
import type { Entry, Section } from '../../core/entry.js';
import { UserError } from '../../core/errors.js';
import { parseJsonTree } from '../../project/files/json.js';
import { lineAt, readText } from '../../project/files/read.js';
import { formatEntry, readEntry } from './entry.js';
import { Comments, linesOf, type Member } from './members.js';

const VERSION = 1;
const MAX_METRICS_MB = 32;

/** One section of a metrics file: its entries, and the text that each was read from. */
type Entries = { byId: Map<string, Entry>; members: Map<string, Member> };

/**
 * A metrics file, opened at one of its sections. What is not changed is written back as it was read, with its comments
 * and unknown fields.
 */
export class MetricsFile {
  readonly #metrics: Entries = { byId: new Map(), members: new Map() };
  readonly #open: Entries;
  /** The snapshot of each entry of the other section. */
  #elsewhere: (string | undefined)[] = [];
  /** Top-level keys that are not read. */
  #others: Member[] = [];
  #comments: string[] = [];
  #lineEnd = '\n';

  constructor(section: Section = 'metrics') {
    this.#open = section === 'metrics' ? this.#metrics : { byId: new Map(), members: new Map() };
  }

  /** Undefined if there is no such file. */
  static read(path: string, shownAs: string, section?: Section): MetricsFile | undefined {
    const text = readText(path, shownAs, MAX_METRICS_MB);
    return text === undefined ? undefined : MetricsFile.parse(text, shownAs, section);
  }

  static parse(text: string, shownAs: string, section: Section = 'metrics'): MetricsFile {
    const tree = parseJsonTree(text, shownAs);
    if (tree.type !== 'object') throw new UserError(`${shownAs} is not a metrics file: it must hold a JSON object.`);
    const holder = entriesNode(tree, shownAs);
    const counts = holder === tree ? undefined : findNodeAtLocation(tree, ['instructions']);
    const file = new MetricsFile(section);
    file.#lineEnd = text.includes('\r\n') ? '\r\n' : '\n';

    const comments = new Comments(text);
    const placeOf = (offset: number) => `${shownAs}:${lineAt(text, offset)}`;
    const readInto = ({ byId, members }: Entries, object: Node) => {
      for (const { key, value, member } of comments.membersOf(object)) {
        const where = () => `${placeOf(value.offset)}: entry ${JSON.stringify(key)}`;
        if (byId.has(key)) throw new UserError(`${where()} is there twice. Delete one.`);
        try {
          byId.set(key, readEntry(getNodeValue(value)));
        } catch (error) {
          throw error instanceof UserError ? new UserError(`${where()}: ${error.message}`) : error;
        }
        members.set(key, member);
      }
    };
    readInto(file.#metrics, holder);
    if (section === 'instructions' && counts) {
      if (counts.type !== 'object')
        throw new UserError(`${placeOf(counts.offset)}: "instructions" must be an object of saved counts.`);
      readInto(file.#open, counts);
    }
    file.#elsewhere = snapshotsIn(section === 'metrics' ? counts : holder);
    if (holder !== tree) {
      const others = comments.membersOf(tree, ['version', 'metrics', section]);
      file.#others = others.map(({ member }) => member);
    }
    file.#comments = comments.unclaimed();
    return file;
  }

  get entries(): ReadonlyMap<string, Entry> {
    return this.#open.byId;
  }

  get hasOtherEntries(): boolean {
    return this.#elsewhere.length > 0;
  }

  get snapshots(): Set<string | undefined> {
    return new Set([...[...this.entries.values()].map(({ snapshot }) => snapshot), ...this.#elsewhere]);
  }

  set(id: string, entry: Entry): void {
    const { before = [], after = [] } = this.#open.members.get(id) ?? {};
    this.#open.byId.set(id, entry);
    this.#open.members.set(id, { key: JSON.stringify(id), text: formatEntry(entry), before, after });
  }

  rename(from: string, to: string): void {
    const [entry, member] = [this.#open.byId.get(from), this.#open.members.get(from)];
    if (!entry || !member) return;
    this.delete(from);
    this.#open.byId.set(to, entry);
    this.#open.members.set(to, { ...member, key: JSON.stringify(to) });
  }

  delete(id: string): void {
    this.#open.byId.delete(id);
    this.#open.members.delete(id);
  }

  toString(): string {
    const lines = [
      ...this.#comments,
      '{',
      `  "version": ${VERSION},`,
      ...this.#others.flatMap((member) => linesOf(member, '  ', ',')),
      ...(this.#open === this.#metrics ? [] : ['  "instructions": {', ...sectionLines(this.#open), '  },']),
      '  "metrics": {',
      ...sectionLines(this.#metrics),
      '  }',
      '}',
    ];
    return lines.join(this.#lineEnd) + this.#lineEnd;
  }
}

function sectionLines({ members }: Entries): string[] {
  const sorted = [...members.keys()].sort().map((id) => members.get(id) as Member);
  return sorted.flatMap((member, index) => linesOf(member, '    ', index < sorted.length - 1 ? ',' : ''));
}

/** Passes over whatever is no entry: before there were counts, a file could use their key for anything. */
function snapshotsIn(section: Node | undefined): (string | undefined)[] {
  const values =
    section?.type === 'object' ? (section.children ?? []).flatMap(({ children }) => children?.[1] ?? []) : [];
  return values
    .filter((value) => findNodeAtLocation(value, ['value']))
    .map((entry) => findNodeAtLocation(entry, ['snapshot'])?.value);
}

/** The object that holds the entries: `metrics`, or in the flat form the whole file. */
function entriesNode(tree: Node, shownAs: string): Node {
  const field = (name: string) => findNodeAtLocation(tree, [name]);
  const version = field('version');
  const metrics = field('metrics');
  // In the flat form, "version" and "metrics" can be names of benchmarks.
  if (!version || version.type === 'object') {
    const isWrapper =
      metrics?.type === 'object' && metrics.children?.every(({ children }) => children?.[1]?.type === 'object');
    return isWrapper && tree.children?.length === 1 ? (metrics as Node) : tree;
  }
  if (Number(version.value) > VERSION) {
    throw new UserError(
      `${shownAs} has format version ${version.value}, newer than this release reads. Upgrade ratchet-bench.`,
    );
  }
  if (Number(version.value) !== VERSION)
    throw new UserError(`${shownAs} is not a metrics file: its "version" must be ${VERSION}.`);
  if (metrics?.type === 'object') return metrics;
  const hint = field('benchmarks') ? ' It looks like a --format json report, which bench compare reads.' : '';
  throw new UserError(`${shownAs} is not a metrics file: it has no "metrics" object.${hint}`);
}
