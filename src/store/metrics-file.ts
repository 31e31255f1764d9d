import { getNodeValue, type Node } from 'jsonc-parser';
import { parseJsonTree } from '../files/json.js';
import { lineAt, readText } from '../files/text.js';
import type { Entry } from '../model/entry.js';
import { UserError } from '../model/errors.js';
import { formatEntry, readEntry } from './entry.js';
import { Comments, linesOf, type Member } from './members.js';

const VERSION = 1;
const MAX_METRICS_MB = 32;

/** A metrics file. What is not changed is written back as it was read, with its comments and unknown fields. */
export class MetricsFile {
  readonly entries = new Map<string, Entry>();
  readonly #members = new Map<string, Member>();
  /** Top-level keys that this release does not know. */
  #others: Member[] = [];
  #comments: string[] = [];
  #lineEnd = '\n';

  /** Undefined if there is no such file. */
  static read(path: string, shownAs: string): MetricsFile | undefined {
    const text = readText(path, shownAs, MAX_METRICS_MB);
    return text === undefined ? undefined : MetricsFile.parse(text, shownAs);
  }

  static parse(text: string, shownAs: string): MetricsFile {
    const tree = parseJsonTree(text, shownAs);
    if (tree.type !== 'object') throw new UserError(`${shownAs} is not a metrics file: it must hold a JSON object.`);
    const holder = entriesNode(tree, shownAs);
    const file = new MetricsFile();
    file.#lineEnd = text.includes('\r\n') ? '\r\n' : '\n';

    const comments = new Comments(text);
    for (const { key, value, member } of comments.membersOf(holder)) {
      const where = () => `${shownAs}:${lineAt(text, value.offset)}: entry ${JSON.stringify(key)}`;
      if (file.entries.has(key)) throw new UserError(`${where()} is there twice. Delete one.`);
      try {
        file.entries.set(key, readEntry(getNodeValue(value)));
      } catch (error) {
        throw error instanceof UserError ? new UserError(`${where()}: ${error.message}`) : error;
      }
      file.#members.set(key, member);
    }
    if (holder !== tree) {
      const others = comments.membersOf(tree, ['version', 'metrics']);
      file.#others = others.map(({ member }) => member);
    }
    file.#comments = comments.unclaimed();
    return file;
  }

  set(id: string, entry: Entry): void {
    this.entries.set(id, entry);
    this.#members.set(id, {
      before: [],
      after: [],
      ...this.#members.get(id),
      key: JSON.stringify(id),
      text: formatEntry(entry),
    });
  }

  rename(from: string, to: string): void {
    const [entry, member] = [this.entries.get(from), this.#members.get(from)];
    if (!entry || !member) return;
    this.delete(from);
    this.entries.set(to, entry);
    this.#members.set(to, { ...member, key: JSON.stringify(to) });
  }

  delete(id: string): void {
    this.entries.delete(id);
    this.#members.delete(id);
  }

  toString(): string {
    const sorted = [...this.#members.keys()].sort().map((id) => this.#members.get(id) as Member);
    const lines = [
      ...this.#comments,
      '{',
      `  "version": ${VERSION},`,
      ...this.#others.flatMap((member) => linesOf(member, '  ', ',')),
      '  "metrics": {',
      ...sorted.flatMap((member, index) => linesOf(member, '    ', index < sorted.length - 1 ? ',' : '')),
      '  }',
      '}',
    ];
    return lines.join(this.#lineEnd) + this.#lineEnd;
  }
}

/** The object that holds the entries: `metrics`, or in the flat form the whole file. */
function entriesNode(tree: Node, shownAs: string): Node {
  const field = (name: string) => tree.children?.find(({ children }) => children?.[0]?.value === name)?.children?.[1];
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
