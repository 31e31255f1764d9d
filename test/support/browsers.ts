import { needs } from './needs.js';
import { benchFile, Rig } from './rig.js';

export const CHROMIUM = needs('chromium-headless-shell');
export const FIREFOX = needs('firefox-esr');

/** A project whose settings choose this browser. Only a slowdown of several times is one. */
export function browserRig(t, runtime, files, settings = {}) {
  return new Rig(t, { '.benchrc.json': { runtime, noisePercent: 60, ...settings }, ...files });
}

/** A bench file with one metric for each name, whose value is that expression. */
export function metricsFile(expressions, head = '') {
  const metrics = Object.entries(expressions).map(([name, value]) => `metric('${name}', async () => ${value});`);
  return benchFile(`${head}\n${metrics.join('\n')}`);
}

/** By the name of each benchmark of a report, that field of its result, or else its error. */
export function fieldOf({ benchmarks }, field) {
  return Object.fromEntries(benchmarks.map((result) => [result.name ?? result.id, result[field] ?? result.error]));
}

/** An expression for the number in the file at this URL. */
export const fetched = (url) => `Number(await (await fetch('${url}')).text())`;
