import { noFigures } from '../script/figures.js';
import { BuiltInPlugin, Suite } from './suite.js';

const printNothing = () => {};
const statistic = () => noFigures();

export const benchNode = {
  Suite,
  V8NeverOptimizePlugin: BuiltInPlugin,
  V8GetOptimizationStatus: BuiltInPlugin,
  V8OptimizeOnNextCallPlugin: BuiltInPlugin,
  MemoryPlugin: BuiltInPlugin,
  DeadCodeEliminationDetectionPlugin: BuiltInPlugin,
  chartReport: printNothing,
  textReport: printNothing,
  prettyReport: printNothing,
  htmlReport: printNothing,
  jsonReport: printNothing,
  csvReport: printNothing,
  welchTTest: statistic,
  compareBenchmarks: statistic,
  getSignificanceStars: statistic,
};
