import { stringify } from 'yaml';

/** A text as one YAML value. It has quotes only where it needs them, since projects differ in the quotes that they want. */
export const scalar = (text: string) => stringify(text, { lineWidth: 0, blockQuote: false }).trimEnd();

export const indented = (depth: number, text: string) => text.replace(/^(?=.)/gm, ' '.repeat(depth));

/** Joins the lines that there are. */
export const lines = (...parts: (string | false | undefined)[]) => parts.filter((part) => part).join('\n');

export const list = (items: string[]) => lines(...items.map((item) => `- ${scalar(item)}`));
