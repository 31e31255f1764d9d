import { refuse } from '../results.js';
import { Bench } from './bench.js';
import * as clocks from './clocks.js';
import { STATISTICS } from './exports.js';
import { Task } from './task.js';
import { setVersion } from './version.js';

export const tinybench = {
  ...clocks,
  ...Object.fromEntries(
    STATISTICS.map((name) => [name, refuse(`tinybench's ${name}()`, 'The runner does its own timing and statistics.')]),
  ),
  default: Bench,
  Bench,
  Task,
  formatNumber: (value: unknown) => String(value),
  $version: setVersion,
};
