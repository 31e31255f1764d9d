import { readFileSync } from 'node:fs';
import type { Version } from '../../baseline/baseline.js';
import type { Benchmark } from '../../core/benchmark.js';
import { UserError } from '../../core/errors.js';
import { logOptimiser } from '../../measure/profile.js';
import { variantOf } from '../../measure/variant.js';
import { remove } from '../../project/system/files.js';
import type { Session } from '../../run/session.js';
import { keysOf, type Site } from '../frames.js';
import type { Profile } from '../profile.js';
import { Compiled, type Tier } from './compiled.js';
import { findingsOf, type JitFinding, keyOf } from './findings.js';
import { type Listing, listingOf } from './listing.js';
import { V8Log } from './log.js';

export interface JitFlags {
  jit?: boolean;
  /** A function's name, or true for the hottest. */
  asm?: string | true;
}

export interface JitView {
  functions: { site: Site; share?: number; tier: Tier; baselineTier?: Tier }[];
  /** `isNew` is absent where the baseline has no code. */
  findings: (JitFinding & { isNew?: boolean })[];
}

/** What the optimiser does with the functions that a profile found hot. They run again for it, as when they are timed. */
export async function inspect(
  session: Session,
  { benchmark, baseline, costs, hidesInlined }: Profile,
  { jit, asm }: JitFlags,
): Promise<{ view?: JitView; listing?: Listing }> {
  const { compiled, traces } = await compile(session, benchmark, undefined, asm !== undefined);
  const hot = compiled.hottest(costs, hidesInlined);
  const listing =
    asm === undefined ? undefined : listingOf(compiled, [...hot.keys()], traces, asm === true ? undefined : asm);
  if (!jit) return { listing };

  const before = baseline && (await compile(session, benchmark, baseline, false)).compiled;
  const baselineKeys = before && new Set(findingsOf(before, before.functions).map((finding) => keyOf(finding)));
  const baselineTiers = new Map(before?.functions.map((known) => [before.siteOf(known).key, before.tierOf(known)]));
  const functions = [...hot].map(([known, share]) => {
    const site = compiled.siteOf(known);
    const [baselineTier] = keysOf(site).flatMap((key) => baselineTiers.get(key) ?? []);
    return { site, share, tier: compiled.tierOf(known), baselineTier };
  });
  const findings = findingsOf(compiled, [...hot.keys()]).map((finding) => ({
    ...finding,
    isNew: baselineKeys && !keysOf(finding.site).some((key) => baselineKeys.has(keyOf(finding, key))),
  }));
  return { view: { functions, findings }, listing };
}

async function compile(session: Session, benchmark: Benchmark, version: Version | undefined, printsCode: boolean) {
  const variant = variantOf(session.project, benchmark, version);
  const folder = session.scratch.temporaryFolder();
  const { logPath, tracesPath, warmUpBytes } = await logOptimiser(session.pool, variant, folder, printsCode);
  const compiled = await V8Log.read(logPath, warmUpBytes).then(
    (log) => new Compiled(log, variant.program),
    () => undefined,
  );
  if (!compiled?.functions.length) {
    throw new UserError(
      `V8's log could not be read. Check that "nodeArgs" and NODE_OPTIONS set no --log flag. If they do not, Node ${session.runtime.version} writes a format that this release does not know.`,
    );
  }
  const traces = printsCode ? readFileSync(tracesPath, 'latin1') : '';
  remove(folder);
  return { compiled, traces };
}
