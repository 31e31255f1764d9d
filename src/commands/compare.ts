import { resolve } from 'node:path';
import { comparedOf } from '../gate/compared.js';
import { outcomeOf } from '../gate/outcome.js';
import { compareStored } from '../gate/stored.js';
import { readResults } from '../import/results.js';
import { UserError } from '../model/errors.js';
import type { Outcome } from '../model/report.js';
import type { OutputFlags, ProjectFlags } from '../model/request.js';
import { titleOf } from '../model/runtime.js';
import { openProject } from '../project/places.js';
import { settingsOf } from '../project/settings.js';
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
