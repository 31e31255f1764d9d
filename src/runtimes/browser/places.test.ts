import assert from 'node:assert/strict';
import { delimiter } from 'node:path';
import { describe, test } from 'node:test';
import { Rig } from '../../../test/support/rig.js';
import { findBrowser, OF_CHROMIUM, OF_FIREFOX, versionTextBeside } from './places.js';

const withFiles = (t, ...files) => new Rig(t, Object.fromEntries(files.map((file) => [file, ''])));

describe('finding a browser', () => {
  test('the headless shell is preferred, wherever it is on the PATH, and a folder is no browser', (t) => {
    const rig = withFiles(t, 'a/google-chrome', 'a/chrome-headless-shell/x', 'b/chromium-headless-shell');
    const env = { PATH: ['a', 'b'].map((folder) => rig.path(folder)).join(delimiter) };
    assert.equal(findBrowser(OF_CHROMIUM, 'linux', env), rig.path('b/chromium-headless-shell'));
    assert.equal(findBrowser(OF_FIREFOX, 'linux', env), undefined);
    assert.equal(findBrowser(OF_CHROMIUM, 'linux', {}), undefined);
  });

  test("on macOS it may be among the user's applications", (t) => {
    const places = { commands: [], applications: ['Made Up.app/Contents/MacOS/up'], programs: [] };
    const rig = withFiles(t, `Applications/${places.applications[0]}`);
    assert.equal(findBrowser(places, 'darwin', { HOME: rig.root }), rig.path(`Applications/${places.applications[0]}`));
    assert.equal(findBrowser(places, 'linux', { HOME: rig.root }), undefined);
  });

  test('on Windows it is an .exe on the PATH, or else in a folder of programs', (t) => {
    const edge = 'x86/Microsoft/Edge/Application/msedge.exe';
    const rig = withFiles(t, edge, 'bin/chromium.exe');
    const env = { 'PROGRAMFILES(X86)': rig.path('x86') };
    assert.equal(findBrowser(OF_CHROMIUM, 'win32', env), rig.path(edge));
    assert.equal(findBrowser(OF_CHROMIUM, 'win32', { ...env, PATH: rig.path('bin') }), rig.path('bin/chromium.exe'));
  });

  test('the version of a Windows browser is read from its folder', (t) => {
    const rig = withFiles(t, 'c/99.0.1.2/x', 'c/120.0.1.10/x', 'c/120.0.1.9.manifest');
    rig.write({ 'f/application.ini': '[App]\r\nVersion=140.2.0\r\n[Gecko]\r\nMinVersion=1\r\n' });
    assert.deepEqual(
      ['c/chrome.exe', 'f/firefox.exe', 'c/chrome', 'c/bun.exe'].map((file) => versionTextBeside(rig.path(file))),
      ['Chromium 120.0.1.10', 'Mozilla Firefox 140.2.0', undefined, undefined],
    );
  });
});
