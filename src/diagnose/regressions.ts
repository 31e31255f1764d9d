import { explainFailure } from '../bundle/explain.js';
import { rounded } from '../core/format.js';
import type { Report } from '../core/report.js';
import type { RunRequest } from '../core/request.js';
import type { Result, SlowerFunction } from '../core/result.js';
import type { Session } from '../run/session.js';
import { inspect, type JitView } from './jit/inspect.js';
import { type Profile, profiles } from './profile.js';
import { type Growth, grownOf } from './tree.js';

/** Each takes some seconds. */
const MOST_DIAGNOSED = 3;
/** Beside a large growth, other functions seem to grow a little too, as when V8 no longer inlines them. */
const MAIN_CAUSE_SHARE = 0.2;

/** Why a benchmark is slower, as far as that could be found before any `problem`. */
export interface Diagnosis {
  profile?: Profile;
  view?: JitView;
  problem?: string;
}

/** Profiles the largest slowdowns of a run, by id: those that fail it, and then the accepted. Nothing here can change its outcome. */
export async function diagnoseSlowdowns(
  session: Session,
  request: RunRequest,
  { outcome, benchmarks }: Report,
): Promise<Map<string, Diagnosis>> {
  const regressed = outcome === 'passed' ? [] : benchmarks.filter(({ verdict }) => verdict === 'regressed');
  const accepted = benchmarks.filter((result) => result.accepted);
  const againstBase = { ...request, baseline: undefined, ratchet: false, against: request.changedSince };

  const diagnoses = new Map<string, Diagnosis>();
  for (const result of [...largestOf(regressed), ...largestOf(accepted)].slice(0, MOST_DIAGNOSED)) {
    const { id } = result;
    session.emit({ type: 'message', text: `Profiling ${id} for the HTML report` });
    const own = { ...(result.accepted ? againstBase : request), filters: [id], shard: undefined };
    diagnoses.set(id, await diagnose(session, own));
  }
  return diagnoses;
}

/** Only a slowdown of calls has a profile. */
function largestOf(results: Result[]): Result[] {
  const changeOf = (result: Result) => result.accepted ?? result;
  return results
    .filter((result) => ['paired', 'counted'].includes(changeOf(result).evidence ?? ''))
    .sort((a, b) => (changeOf(b).changePercent ?? 0) - (changeOf(a).changePercent ?? 0));
}

/** The report with the functions that grew, in each result that has a profile. */
export function withSlowerFunctions(report: Report, diagnoses: Map<string, Diagnosis>): Report {
  const benchmarks = report.benchmarks.map((result) => {
    const { profile } = diagnoses.get(result.id) ?? {};
    const slowerFunctions = mainCausesAmong((profile && grownOf(profile)) ?? []).map(slowerFunctionOf);
    return slowerFunctions.length > 0 ? ({ ...result, slowerFunctions } as Result) : result;
  });
  return { ...report, benchmarks };
}

function mainCausesAmong(growths: Growth[]): Growth[] {
  const addedBy = ({ baseline, candidate }: Growth) => candidate - baseline;
  const most = Math.max(...growths.map(addedBy));
  return growths.filter((growth) => addedBy(growth) >= MAIN_CAUSE_SHARE * most);
}

function slowerFunctionOf({ site: { name, file, line }, baseline, candidate }: Growth): SlowerFunction {
  return { name, file, line, baselineNs: rounded(baseline), ns: rounded(candidate) };
}

async function diagnose(session: Session, request: RunRequest): Promise<Diagnosis> {
  const diagnosis: Diagnosis = {};
  try {
    for await (const outcome of profiles(session, request, 'time')) {
      if (!('tree' in outcome)) return { problem: outcome.error };
      diagnosis.profile = outcome;
      if (session.runtime.measures.optimiser) diagnosis.view = (await inspect(session, outcome, { jit: true })).view;
    }
  } catch (error) {
    diagnosis.problem = explainFailure(error);
  }
  return diagnosis;
}
