import type { Place } from './entry.js';
import type { Shard } from './report.js';

export interface ProjectFlags {
  config?: string;
  timeout?: number;
  jobs?: number;
  runtime?: string;
  instructions?: boolean;
  ratchetNoisePercent?: number;
}

export interface RecordFlags {
  saveMetrics?: string | true;
  ratchetMetrics?: string | true;
}

export interface RunFlags extends ProjectFlags, RecordFlags {
  baseline?: string | false;
  against?: string;
  bisect?: string;
  paired: boolean;
  strict?: boolean;
  onlyChanged?: boolean;
  shard?: Shard;
  watch?: boolean;
  list?: boolean;
  test?: boolean;
  ignored?: boolean;
  format?: string[];
  verbose?: boolean;
}

export interface OutputFlags {
  format?: string[];
  verbose?: boolean;
}

export interface Wanted {
  filters: string[];
  /** Run the skipped benchmarks in place of the others. */
  ignored: boolean;
  shard?: Shard;
}

export interface RunRequest extends Wanted {
  /** The metrics file to compare with. It need not exist if it is being ratcheted. */
  baseline?: Place;
  against?: string;
  save?: Place;
  ratchet: boolean;
  /** False where the comparison is only for show. */
  gates: boolean;
  paired: boolean;
  strict: boolean;
  onlyChanged: boolean;
}
