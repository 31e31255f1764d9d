import { test } from 'node:test';
import { checkEditSequences } from '../support/edit-sequences.js';

test('in a few sequences of edits, slower code never becomes the baseline', (t) => checkEditSequences(t, 3));
