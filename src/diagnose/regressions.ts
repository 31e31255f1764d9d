import { explainFailure } from '../bundle/explain.js';
import type { Report } from '../core/report.js';
import type { RunRequest } from '../core/request.js';
import type { Session } from '../run/session.js';
import { inspect, type JitView } from './jit/inspect.js';
import { type Profile, profiles } from './profile.js';

/** Each takes some seconds. */
const MOST_DIAGNOSED = 3;

/** Why a benchmark is slower, as far as that could be found before any `problem`. */
export interface Diagnosis {
  profile?: Profile;
  view?: JitView;
  problem?: string;
}

/** Profiles the largest regressions of a run that has failed, by id. Nothing here can change its outcome. */
export async function diagnoseRegressions(
  session: Session,
  request: RunRequest,
  { outcome, benchmarks }: Report,
): Promise<Map<string, Diagnosis>> {
  const worst = benchmarks
    .filter(({ verdict, evidence }) => verdict === 'regressed' && (evidence === 'paired' || evidence === 'counted'))
    .sort((a, b) => (b.changePercent ?? 0) - (a.changePercent ?? 0))
    .slice(0, outcome === 'passed' ? 0 : MOST_DIAGNOSED);
  const diagnoses = new Map<string, Diagnosis>();
  for (const { id } of worst) {
    session.emit({ type: 'message', text: `Profiling ${id} for the HTML report` });
    diagnoses.set(id, await diagnose(session, { ...request, filters: [id], shard: undefined }));
  }
  return diagnoses;
}

async function diagnose(session: Session, request: RunRequest): Promise<Diagnosis> {
  const diagnosis: Diagnosis = {};
  try {
    for await (const outcome of profiles(session, request, 'time')) {
      if (!('tree' in outcome)) return { problem: outcome.error };
      diagnosis.profile = outcome;
      diagnosis.view = (await inspect(session, outcome, { jit: true })).view;
    }
  } catch (error) {
    diagnosis.problem = explainFailure(error);
  }
  return diagnosis;
}
