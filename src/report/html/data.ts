import type { Fit } from '../../model/measurement.js';
import type { Result } from '../../model/result.js';
import type { Trend } from '../../model/trend.js';

type Copied =
  'arg' | 'kind' | 'value' | 'unit' | 'verdict' | 'changePercent' | 'intervalPercent' | 'tolerancePercent' | 'samples';

export interface PageBenchmark extends Pick<Result, Copied> {
  id: string;
  /** The file and the groups. */
  suite: string;
  name: string;
  fit?: Fit;
  trends: Omit<Trend, 'id'>[];
}

/** What the HTML report hands to its script. */
export interface PageData {
  benchmarks: PageBenchmark[];
}
