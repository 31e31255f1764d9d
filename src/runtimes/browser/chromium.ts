import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { flagsForPages } from '../v8.js';
import { type Browser, type BrowserOptions, BrowserProcess, Connection } from './driver.js';

const FLAGS = [
  '--headless',
  '--remote-debugging-pipe',
  '--no-startup-window',
  '--no-first-run',
  '--no-default-browser-check',
  '--window-size=1280,720',
  '--mute-audio',
  '--disable-gpu',
  // A container's /dev/shm is small.
  '--disable-dev-shm-usage',
  // The browser does nothing of its own accord: it fetches nothing, and keeps no process in reserve.
  ...['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-extensions'],
  ...[
    '--disable-breakpad',
    '--disable-crash-reporter',
    '--no-proxy-server',
    '--password-store=basic',
    '--use-mock-keychain',
  ],
  '--disable-features=SpareRendererForSitePerProcess,BackForwardCache,Translate,OptimizationHints,MediaRouter',
  // Every page counts as being in front, and none is ended for keeping its thread busy.
  ...[
    '--disable-background-timer-throttling',
    '--disable-renderer-backgrounding',
    '--disable-backgrounding-occluded-windows',
  ],
  ...['--disable-hang-monitor', '--disable-ipc-flooding-protection'],
  '--enable-precise-memory-info',
];

/** Chromium, Chrome, Edge or a headless shell, over the DevTools pipe. */
export async function launchChromium(options: BrowserOptions): Promise<Browser> {
  const argsFor = (folder: string) => [
    ...FLAGS,
    `--js-flags=${flagsForPages(options.littleInlining).join(' ')}`,
    `--user-data-dir=${join(folder, 'profile')}`,
    // Chromium does not start as root with its sandbox.
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ];
  const started = new BrowserProcess(options, argsFor, true);
  const [toBrowser, fromBrowser] = started.child.stdio.slice(3) as [Writable, Readable];
  const connection = new Connection((text) => toBrowser.write(`${text}\0`), started);
  let unread = '';
  fromBrowser.setEncoding('utf8').on('data', (text: string) => {
    const messages = (unread + text).split('\0');
    unread = messages.pop() ?? '';
    for (const message of messages) connection.receive(message);
  });
  // A broken pipe means a browser that has ended, which is reported with its cause.
  for (const pipe of [toBrowser, fromBrowser]) pipe.on('error', () => {});

  return {
    process: started,
    runsPages: (commandLine) => commandLine.includes('--type=renderer') && !commandLine.includes('--top-chrome-webui'),
    async open(url) {
      const context = await connection.send<{ browserContextId: string }>('Target.createBrowserContext');
      const { targetId } = await connection.send<{ targetId: string }>('Target.createTarget', { ...context, url });
      return {
        close: () => connection.send('Target.disposeBrowserContext', context),
        async inspect() {
          const { sessionId } = await connection.send<{ sessionId: string }>('Target.attachToTarget', {
            targetId,
            flatten: true,
          });
          return {
            send: (method, params) => connection.send(method, params, sessionId),
            next: (method) => connection.next(method, sessionId),
          };
        },
      };
    },
  };
}
