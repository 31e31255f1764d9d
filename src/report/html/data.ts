import type { Fit } from '../../core/measurement.js';
import type { Trend } from '../../core/report.js';
import type { Result } from '../../core/result.js';

/** What the HTML report hands to its script, for each benchmark. */
export interface PageBenchmark extends Pick<Result, 'arg' | 'kind' | 'value' | 'unit' | 'changePercent' | 'samples'> {
  id: string;
  /** The file and the groups. */
  suite: string;
  name: string;
  /** Its verdict, or what is wrong with it. */
  state: string;
  fit?: Fit;
  trends: Omit<Trend, 'id'>[];
}
