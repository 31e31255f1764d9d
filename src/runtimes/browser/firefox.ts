import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WebSocket } from 'ws';
import { type Browser, type BrowserOptions, BrowserProcess, Connection } from './driver.js';

/** Besides those that Firefox sets by itself under remote control, which turn off updates and telemetry. */
const PREFERENCES = {
  // The clock is otherwise rounded to 20 µs or more.
  'privacy.reduceTimerPrecision': false,
  'privacy.reduceTimerPrecision.unconditional': false,
  // Every page counts as being in front, and none is stopped for keeping its thread busy.
  'dom.ipc.processPriorityManager.enabled': false,
  'dom.min_background_timeout_value': 0,
  'dom.min_background_timeout_value_without_budget_throttling': 0,
  'dom.timeout.enable_budget_timer_throttling': false,
  'layout.throttled_frame_rate': 60,
  'dom.max_script_run_time': 0,
  'dom.navigation.navigationRateLimit.count': 0,
  // Compiling happens on the timed thread, so that a page which waits for its turn is idle.
  'javascript.options.ion.offthread_compilation': false,
  // The browser does nothing of its own accord: it fetches nothing, and keeps no process in reserve.
  'dom.ipc.processPrelaunch.enabled': false,
  'browser.newtabpage.enabled': false,
  'browser.newtab.preload': false,
  'browser.pagethumbnails.capturing_disabled': true,
  'network.proxy.type': 0,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
};

/** Firefox, over WebDriver BiDi. */
export async function launchFirefox(options: BrowserOptions): Promise<Browser> {
  const started = new BrowserProcess(options, (folder) => {
    const profile = join(folder, 'profile');
    const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
    mkdirSync(profile);
    writeFileSync(join(profile, 'user.js'), lines.join(''));
    return [
      '--headless',
      '--no-remote',
      '--profile',
      profile,
      '--remote-debugging-port=0',
      '--window-size=1280,720',
      'about:blank',
    ];
  });
  const connection = await Promise.race([connect(started), started.failure]);
  await connection.send('session.new', { capabilities: { alwaysMatch: { unhandledPromptBehavior: 'dismiss' } } });

  return {
    process: started,
    runsPages: (commandLine) => /-contentproc\b.*\btab\s*$/.test(commandLine),
    async open(url) {
      const { userContext } = await connection.send<{ userContext: string }>('browser.createUserContext');
      const { context } = await connection.send<{ context: string }>('browsingContext.create', {
        type: 'tab',
        userContext,
      });
      await connection.send('browsingContext.navigate', { context, url, wait: 'none' });
      return { close: () => connection.send('browser.removeUserContext', { userContext }) };
    },
  };
}

async function connect(started: BrowserProcess): Promise<Connection> {
  const address = await new Promise<string>((resolve) => {
    started.child.stderr?.on('data', () => {
      const [, found] = /WebDriver BiDi listening on (ws:\S+)\s/.exec(started.output.tail) ?? [];
      if (found) resolve(found);
    });
  });
  const socket = new WebSocket(`${address}/session`);
  await once(socket, 'open');
  const connection = new Connection((text) => socket.send(text), started);
  // A broken socket means a browser that has ended, which is reported with its cause.
  socket.on('message', (data) => connection.receive(String(data))).on('error', () => {});
  return connection;
}
