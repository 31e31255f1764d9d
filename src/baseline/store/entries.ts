import { getNodeValue } from 'jsonc-parser';
import type { Entry } from '../../core/entry.js';
import { UserError } from '../../core/errors.js';
import { formatEntry, readEntry } from './entry.js';
import { type Comments, linesOf, type Member } from './members.js';

/** One section of a metrics file: its entries, and the text that each was read from. */
export class Entries {
  readonly byId = new Map<string, Entry>();
  readonly #members = new Map<string, Member>();

  /** `placeOf` names an offset of the file in an error. */
  read(members: ReturnType<Comments['membersOf']>, placeOf: (offset: number) => string): void {
    for (const { key, value, member } of members) {
      const where = () => `${placeOf(value.offset)}: entry ${JSON.stringify(key)}`;
      if (this.byId.has(key)) throw new UserError(`${where()} is there twice. Delete one.`);
      try {
        this.byId.set(key, readEntry(getNodeValue(value)));
      } catch (error) {
        throw error instanceof UserError ? new UserError(`${where()}: ${error.message}`) : error;
      }
      this.#members.set(key, member);
    }
  }

  set(id: string, entry: Entry): void {
    this.byId.set(id, entry);
    this.#members.set(id, {
      before: [],
      after: [],
      ...this.#members.get(id),
      key: JSON.stringify(id),
      text: formatEntry(entry),
    });
  }

  rename(from: string, to: string): void {
    const [entry, member] = [this.byId.get(from), this.#members.get(from)];
    if (!entry || !member) return;
    this.delete(from);
    this.byId.set(to, entry);
    this.#members.set(to, { ...member, key: JSON.stringify(to) });
  }

  delete(id: string): void {
    this.byId.delete(id);
    this.#members.delete(id);
  }

  lines(indent: string): string[] {
    const sorted = [...this.#members.keys()].sort().map((id) => this.#members.get(id) as Member);
    return sorted.flatMap((member, index) => linesOf(member, indent, index < sorted.length - 1 ? ',' : ''));
  }
}
