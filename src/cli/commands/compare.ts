import { resolve } from 'node:path';
import { readResults } from '../../baseline/store/results.js';
import { UserError } from '../../core/errors.js';
import { comparedOf, outcomeOf } from '../../core/outcome.js';
import type { Outcome } from '../../core/report.js';
import type { OutputFlags, ProjectFlags } from '../../core/request.js';
import { titleOf } from '../../core/runtime.js';
import { compareStored } from '../../core/verdict/stored.js';
import { openProject } from '../../project/places.js';
import { settingsOf } from '../../project/settings.js';
import { Outputs } from '../terminal/outputs.js';

/** `bench compare <old> <new>` */
export function compareCommand(
  oldPath: string,
  newPath: string,
  flags: ProjectFlags & OutputFlags & { strict?: boolean },
): Promise<Outcome> {
  const project = openProject(flags);
  const outputs = new Outputs(
    project,
    flags,
    [oldPath, newPath].map((path) => ({ path: resolve(path), shownAs: path })),
  );
  const { noisePercent, instructionsPercent } = settingsOf(project);
  const countPercent = flags.ratchetNoisePercent ?? instructionsPercent;
  const [old, now] = [readResults(oldPath), readResults(newPath)];
  if (old.runtime && now.runtime && old.runtime !== now.runtime) {
    throw new UserError(
      `${oldPath} is from ${titleOf(old.runtime)} and ${newPath} from ${titleOf(now.runtime)}. Two runtimes get no verdict.`,
    );
  }
  const benchmarks = compareStored(old.results, now.results, noisePercent, countPercent);
  const outcome = outcomeOf(benchmarks, [], { gates: true, strict: !!flags.strict });
  return outputs.deliver({
    version: 1,
    outcome,
    comparedWith: oldPath,
    compared: comparedOf(benchmarks),
    errors: [],
    notes: [],
    benchmarks,
  });
}
