import { describe, test } from 'node:test';
import { caseOf, coveringSeeds, parseSeeds, titleOf } from '../support/generator/cases.js';
import { checkCase } from '../support/generator/check.js';

const { SEEDS } = process.env;
const USUAL_CASES = 40;

describe('in generated projects, a harmless edit passes and a higher cost does not', { concurrency: 2 }, () => {
  for (const given of (SEEDS ? parseSeeds(SEEDS) : coveringSeeds(USUAL_CASES)).map(caseOf))
    test(titleOf(given), (t) => checkCase(t, given));
});
