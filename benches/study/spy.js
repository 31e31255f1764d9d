// Preloaded into the runner. On exit it writes what the runner cost to the file that SPY_FILE names.
import { readFileSync, writeFileSync } from 'node:fs';
import { Socket } from 'node:net';

let allocationMs = 0;
const { write } = Socket.prototype;
Socket.prototype.write = function (message, ...rest) {
  if (typeof message === 'string' && message.startsWith('{"command":"allocation"')) {
    const startMs = performance.now();
    this.once('data', () => {
      allocationMs += performance.now() - startMs;
    });
  }
  return write.call(this, message, ...rest);
};

/** esbuild bundles in a process of its own. Only Linux tells its peak. */
function esbuildPeakKb() {
  if (process.platform !== 'linux') return undefined;
  const children = readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').split(' ').filter(Boolean);
  const statuses = children.map((pid) => readFileSync(`/proc/${pid}/status`, 'utf8'));
  return Number(/^Name:\s+esbuild$.*^VmHWM:\s+(\d+)/ms.exec(statuses.find((text) => text.includes('esbuild')))?.[1]);
}

process.on('exit', () => {
  const peaks = { runnerPeakKb: process.resourceUsage().maxRSS, esbuildPeakKb: esbuildPeakKb() };
  writeFileSync(process.env.SPY_FILE, JSON.stringify({ allocationMs, ...peaks }));
});
