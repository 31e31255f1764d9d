// Where browsers are installed.

import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { isFile, namesIn } from '../../project/files/paths.js';
import { readText } from '../../project/files/read.js';

export interface Places {
  /** On the PATH. */
  commands: string[];
  /** From an Applications folder of macOS. */
  applications: string[];
  /** From a folder of programs on Windows. */
  programs: string[];
}

/**
 * The headless shell comes first, since it starts a page in half the time. Chrome comes before Chromium, since on
 * GitHub's runners only Chrome may set up its sandbox.
 */
export const OF_CHROMIUM: Places = {
  commands: [
    ...['chrome-headless-shell', 'chromium-headless-shell', 'headless_shell'],
    ...[
      'google-chrome',
      'google-chrome-stable',
      'chromium',
      'chromium-browser',
      'microsoft-edge',
      'microsoft-edge-stable',
    ],
  ],
  applications: ['Google Chrome', 'Chromium', 'Microsoft Edge'].map((name) => `${name}.app/Contents/MacOS/${name}`),
  programs: [
    'Google/Chrome/Application/chrome.exe',
    'Chromium/Application/chrome.exe',
    'Microsoft/Edge/Application/msedge.exe',
  ],
};

export const OF_FIREFOX: Places = {
  commands: ['firefox', 'firefox-esr'],
  applications: ['Firefox.app/Contents/MacOS/firefox'],
  programs: ['Mozilla Firefox/firefox.exe'],
};

export function findBrowser(
  { commands, applications, programs }: Places,
  platform = process.platform,
  env = process.env,
): string | undefined {
  const under = (folders: (string | undefined)[], names: string[]) =>
    names.flatMap((name) => folders.flatMap((folder) => (folder ? join(folder, name) : [])));
  const onPath = under(
    env.PATH?.split(delimiter) ?? [],
    commands.map((name) => (platform === 'win32' ? `${name}.exe` : name)),
  );
  const ofSystem = {
    darwin: under(['/Applications', join(env.HOME ?? homedir(), 'Applications')], applications),
    win32: under([env.LOCALAPPDATA, env.PROGRAMFILES, env['PROGRAMFILES(X86)']], programs),
  }[platform as string];
  return [...onPath, ...(ofSystem ?? [])].find(isFile);
}

/** What `--version` would print elsewhere. On Windows, a browser opens a window in its place. */
export function versionTextBeside(path: string): string | undefined {
  const folder = dirname(path);
  if (/[\\/]firefox\.exe$/i.test(path)) {
    const version = /^Version=(\S+)/m.exec(readText(join(folder, 'application.ini'), path) ?? '')?.[1];
    return `Mozilla Firefox ${version ?? 0}`;
  }
  if (!/[\\/](chrome|msedge)\.exe$/i.test(path)) return undefined;
  // An installation has a folder that is named for its version, and an unpacked build has such a manifest.
  const versions = namesIn(folder).flatMap((name) => /^\d+(\.\d+){3}/.exec(name)?.[0] ?? []);
  return `Chromium ${versions.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })).at(-1) ?? 0}`;
}
