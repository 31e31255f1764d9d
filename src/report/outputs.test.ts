import assert from 'node:assert/strict';
import { test } from 'node:test';
import { reportOf, timed } from '../../test/support/reports.js';
import { Rig } from '../../test/support/rig.js';
import { openProject } from '../run/request.js';
import { Outputs } from './outputs.js';

test('a format that may not be the one that its reader needs gets a note that names the other', (t) => {
  const project = openProject(new Rig(t).root, {});
  const notesOn = (formats, better = 'lower') =>
    new Outputs(project, formats, []).notesOn(reportOf([timed('a', { better })])).join();
  assert.match(notesOn(['bencher=a.json']), /version 0.*--format bencher-v1$/);
  assert.match(notesOn(['github-action-benchmark'], 'higher'), /--format github-action-benchmark-bigger=<file>$/);
  assert.equal(notesOn(['bencher-v1']), '');
  assert.equal(notesOn(['github-action-benchmark']), '');
});
