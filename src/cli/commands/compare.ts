import { resolve } from 'node:path';
import { readResults } from '../../baseline/store/results.js';
import { UserError } from '../../core/errors.js';
import { type Outcome, policyOf, reportOf } from '../../core/report.js';
import type { RunFlags } from '../../core/request.js';
import { titleOf } from '../../core/runtime.js';
import { compareStored } from '../../core/verdict/stored.js';
import { Outputs } from '../../report/outputs.js';
import { withReferences } from '../../run/references.js';
import { metricsPlace, openProject } from '../../run/request.js';
import { deliver } from '../terminal/deliver.js';

export function compareCommand(oldPath: string, newPath: string, flags: RunFlags): Promise<Outcome> {
  const project = openProject('.', flags);
  const given = [oldPath, newPath].map((path) => ({ path: resolve(path), shownAs: path }));
  const outputs = new Outputs(project, flags.format, [...given, metricsPlace(project)]);
  const [baseline, candidate] = [readResults(oldPath), readResults(newPath)];
  if (baseline.runtime && candidate.runtime && baseline.runtime !== candidate.runtime) {
    throw new UserError(
      `${oldPath} is from ${titleOf(baseline.runtime)} and ${newPath} from ${titleOf(candidate.runtime)}. Times from two runtimes cannot be compared. Give two results of the same runtime.`,
    );
  }
  const { noisePercent, instructionsPercent } = project.settings;
  const countPercent = flags.ratchetNoisePercent ?? instructionsPercent;
  const results = compareStored(
    withReferences(project, baseline.results),
    withReferences(project, candidate.results),
    noisePercent,
    countPercent,
  );
  return deliver(reportOf(results, policyOf({ strict: flags.strict }), { comparedWith: oldPath }), outputs);
}
