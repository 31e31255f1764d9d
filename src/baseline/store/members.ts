import { type Node, visit } from 'jsonc-parser';

/** A key of a JSON object and its value, both as written, with the comments above it and at the end of its line. */
export interface Member {
  key: string;
  text: string;
  before: string[];
  after: string[];
}

interface Comment {
  offset: number;
  text: string;
  startsLine: boolean;
  isTaken: boolean;
}

/** Shares out the comments of a JSON text among its members, so that none is lost when they are written again. */
export class Comments {
  readonly #text: string;
  readonly #comments: Comment[] = [];

  constructor(text: string) {
    this.#text = text;
    const onComment = (offset: number, length: number) => {
      const startsLine = text.slice(text.lastIndexOf('\n', offset) + 1, offset).trim() === '';
      this.#comments.push({ offset, text: text.slice(offset, offset + length), startsLine, isTaken: false });
    };
    visit(text, { onComment }, { allowTrailingComma: true });
  }

  /** Keys are given in NFC, as ids are. */
  membersOf(object: Node, except: string[] = []): { key: string; value: Node; member: Member }[] {
    const properties = object.children ?? [];
    const end = (node: Node) => node.offset + node.length;
    let next = 0;
    const take = (from: number, to: number, wanted: (comment: Comment) => boolean = () => true) => {
      const texts: string[] = [];
      for (let comment = this.#comments[next]; comment && comment.offset < to; comment = this.#comments[++next]) {
        if (comment.offset < from || comment.isTaken) continue;
        if (!wanted(comment)) break;
        comment.isTaken = true;
        texts.push(comment.text);
      }
      return texts;
    };

    return properties.flatMap((property, index) => {
      const [key, value] = property.children as [Node, Node];
      if (except.includes(key.value)) return [];
      const previous = properties[index - 1];
      const before = take(previous ? end(previous) : object.offset, value.offset);
      take(value.offset, end(value));
      const after = take(end(value), properties[index + 1]?.offset ?? end(object), ({ startsLine }) => !startsLine);
      const [keyText, text] = [key, value].map((node) => this.#text.slice(node.offset, end(node))) as [string, string];
      return [{ key: key.value.normalize('NFC'), value, member: { key: keyText, text, before, after } }];
    });
  }

  unclaimed(): string[] {
    return this.#comments.filter(({ isTaken }) => !isTaken).map(({ text }) => text);
  }
}

export function linesOf({ key, text, before, after }: Member, indent: string, comma: string): string[] {
  return [...before, [`${key}: ${text}${comma}`, ...after].join(' ')].map((line) => indent + line);
}
