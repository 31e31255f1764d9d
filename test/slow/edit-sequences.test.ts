import { test } from 'node:test';
import { checkEditSequences } from '../support/edit-sequences.js';

test('no sequence of edits makes slower code the baseline, and none fails code that is no slower', (t) =>
  checkEditSequences(t, 25));
