import { codeOfProgram } from '../bundle/programs.js';
import { UserError } from '../errors.js';
import { checkWritable } from '../files/write.js';
import type { Alignment } from '../gate/ratchet.js';
import { outcomeOf, type Report, type Result } from '../gate/result.js';
import type { Program } from '../measure/target.js';
import { resolveCommit } from '../project/git.js';
import type { Place } from '../store/baseline.js';
import { MetricsFile } from '../store/metrics-file.js';
import { Snapshots } from '../store/snapshots.js';
import { align, removedResults } from './align.js';
import { driftNotes, withRelatives } from './annotate.js';
import { judgeAll } from './cases.js';
import type { Context } from './context.js';
import type { Judge, Trial } from './judge.js';
import { judgeByRevision } from './judge-revision.js';
import { judgeBySaved } from './judge-saved.js';
import { observe } from './observe.js';
import { type Recording, record } from './record.js';
import { Revision } from './revision.js';
import { inDeclaredOrder, requireRunnable, type Selection, select, type Wanted } from './select.js';

export interface RunRequest extends Wanted {
  /** The metrics file to compare with. It need not exist if it is being ratcheted. */
  baseline?: Place;
  against?: string;
  save?: Place;
  ratchet: boolean;
  /** False where the comparison is only for show. */
  gates: boolean;
  paired: boolean;
  strict: boolean;
  onlyChanged: boolean;
}

/** Measures, compares and records. Whatever can be refused is refused before the first measurement. */
export async function run(context: Context, request: RunRequest): Promise<Report> {
  const startMs = performance.now();
  const { root } = context.project;
  const { baseline, save, ratchet } = request;
  const [baselineFile, saveFile] = [baseline, save].map(
    (place) => place && MetricsFile.read(place.path, place.shownAs),
  );
  if (baseline && !baselineFile && !ratchet)
    throw new UserError(`The baseline ${baseline.shownAs} does not exist. --save-metrics makes one.`);
  for (const place of [save, ratchet && baseline]) if (place) checkWritable(place.path, place.shownAs);
  const commit = request.against === undefined ? undefined : resolveCommit(root, request.against);

  const selection = await select(context, request);
  requireRunnable(selection, request);
  const complete = request.filters.length === 0 && !request.ignored;
  const alignment = align(root, baselineFile, selection, complete);
  if (baseline && complete && request.gates) requireOverlap(alignment, selection, baseline);
  const recordings: Recording[] = [];
  if (save) recordings.push({ mode: 'save', place: save, alignment: align(root, saveFile, selection, complete) });
  if (baseline && ratchet) recordings.push({ mode: 'ratchet', place: baseline, alignment });

  const trial = { context, comparisons: selection.runnable.length, onlyChanged: request.onlyChanged };
  const revision = commit && new Revision(context, commit);
  const judge = revision ? judgeByRevision(trial, revision) : judgeByFile(trial, request, alignment);
  const keeps = ({ verdict }: Result) => !!save || (ratchet && (verdict === 'added' || verdict === 'improved'));
  const measured = await judgeAll(context, selection.runnable, judge, keeps);

  const benchmarks = [...inDeclaredOrder(withRelatives(measured), selection), ...removedResults(alignment)];
  const errors = revision ? comparedNothing(measured, revision) : [];
  const report: Report = {
    version: 1,
    outcome: outcomeOf(benchmarks, errors, request),
    ...context.machine,
    filteredOut: selection.suite.cases.length - selection.runnable.length - selection.skipped.length,
    comparedWith: request.against ?? baseline?.shownAs,
    errors,
    notes: [...selection.notes, ...(revision?.notes ?? []), ...driftNotes(measured)],
    benchmarks,
  };
  const programs = new Map(selection.runnable.map(({ file: { program } }) => [program.hash, program]));
  await record(report, recordings, (hash) => codeOfProgram(programs.get(hash) as Program));
  return { ...report, durationMs: Math.round(performance.now() - startMs) };
}

function judgeByFile(trial: Trial, { baseline, paired }: RunRequest, alignment: Alignment): Judge {
  if (!baseline) return (one) => observe(trial.context, one);
  const pairs = paired && trial.context.settings.snapshots;
  return judgeBySaved(trial, alignment, pairs ? new Snapshots(baseline.path, baseline.shownAs) : undefined);
}

/** A gate that compares nothing must not pass. */
function requireOverlap({ entries, keys }: Alignment, { runnable, failures }: Selection, { shownAs }: Place): void {
  if (entries.size === 0 || failures.length > 0 || runnable.some(({ id }) => keys.has(id))) return;
  throw new UserError(
    `None of the benchmarks matches an entry of ${shownAs}, so nothing would be compared. ` +
      `It has "${[...entries.keys()][0]}"; this run has "${runnable[0]?.id}". ` +
      'If they were renamed or moved, record them anew with --save-metrics.',
  );
}

function comparedNothing(results: Result[], { ref }: Revision): string[] {
  const nothing =
    !results.some(({ evidence }) => evidence) && results.some(({ verdict }) => verdict === 'inconclusive');
  return nothing ? [`No benchmark runs at ${ref}, so nothing was compared.`] : [];
}
