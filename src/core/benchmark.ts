/** A benchmark or a metric, as its file registered it. */
export interface Declaration {
  /** Groups, name and argument, joined by ` > `: the id without its file. */
  key: string;
  groups: string[];
  name: string;
  arg?: string;
  kind: 'time' | 'metric';
  /** `unfocused` is left out by an `only` elsewhere in the file. */
  mode: 'run' | 'only' | 'skip' | 'todo' | 'unfocused';
  /** The stack of the registering call, when listing. */
  stack?: string;
  /** When listing: the name of its body or else its text, and the text of its `setup` and `fresh`. */
  code?: { body: string; preparation: string };
  warnings: string[];
  /** Why it cannot be run. */
  error?: Thrown;
  iterations?: number;
  /** The fewest calls in the first process, if they take no more than a second or so. */
  minCalls?: number;
  noisePercent?: number;
  allocationPercent?: number;
  timeoutSeconds?: number;
  exclusive?: boolean;
  parallel?: boolean;
  cold?: boolean;
  /** The benchmarks of its file that it must beat, each by a factor. */
  rivals?: { key: string; by: number }[];
  unit?: string;
  noise?: number;
  better?: 'lower' | 'higher';
}

export interface Thrown {
  message: string;
  stack?: string;
}
