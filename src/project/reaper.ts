import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';

export interface Reaper {
  watch(pid: number): void;
  forget(pid: number): void;
  discard(folder: string): void;
  stop(): void;
}

/** Starts the process that cleans up after this one, even when this one gets SIGKILL. */
export function startReaper(): Reaper {
  const script = createRequire(import.meta.url).resolve('#reaper');
  const reaper = spawn(process.execPath, [script], {
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { ...process.env, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined },
    detached: true,
    windowsHide: true,
  });
  // Without it a run is still correct, and only a killed runner leaves anything behind.
  reaper.on('error', () => {}).stdin.on('error', () => {});
  reaper.unref();
  const tell = (news: number | string) => void reaper.stdin.write(`${JSON.stringify(news)}\n`);
  return {
    watch: tell,
    forget: (pid) => tell(-pid),
    discard: tell,
    stop: () => reaper.stdin.end(),
  };
}
