import { join } from 'node:path';
import { cpuProfile, heapProfile } from '../diagnose/devtools.js';
import { type Profile, profiles } from '../diagnose/profile.js';
import { hashText, SHORT_HASH_DIGITS } from '../files/hash.js';
import { portable } from '../files/paths.js';
import { checkWritable, writeWhole } from '../files/write.js';
import type { Outcome } from '../model/report.js';
import type { RunFlags } from '../model/request.js';
import { openProject } from '../project/places.js';
import { requestOf } from '../project/request.js';
import { flameGraph } from '../report/flame-graph.js';
import { profileText } from '../report/profile.js';
import { logSafe } from '../report/text.js';
import { print } from '../terminal/print.js';
import { withTerminal } from '../terminal/progress.js';
import { styleOf } from '../terminal/style.js';

const FOLDER = '.bench/profiles';
const NAME_MAX_LENGTH = 50;

/** `bench profile [filter...]` */
export function profileCommand(
  filters: string[],
  flags: Omit<RunFlags, 'paired'> & { heap?: boolean },
): Promise<Outcome> {
  const project = openProject(flags);
  const request = requestOf(project, filters, { ...flags, paired: true });
  checkWritable(join(project.root, FOLDER, 'profile'), FOLDER);
  return withTerminal(project, async (context, clearLine) => {
    let ended: Outcome = 'passed';
    for await (const outcome of profiles(context, request, flags.heap ? 'heap' : 'time')) {
      clearLine();
      if ('tree' in outcome) {
        const paths = await save(outcome, project.root);
        print(`${profileText(outcome, styleOf(process.stdout))}\n${paths.map((path) => `  ${path}\n`).join('')}\n`);
      } else {
        ended = 'failed';
        process.stderr.write(
          `failed: ${[outcome.id, ...(outcome.error?.split('\n') ?? [])].map(logSafe).join('\n  ')}\n\n`,
        );
      }
    }
    return ended;
  });
}

/** Writes the profile and its flame graph, and returns their paths as the user would type them. */
async function save(profile: Profile, root: string): Promise<string[]> {
  const { id, kind, tree } = profile;
  const words = id.slice(id.indexOf(' > ')).replace(/\W+/g, '-').replace(/^-|-$/g, '').slice(0, NAME_MAX_LENGTH);
  const stem = join(root, FOLDER, `${words || 'bench'}-${hashText(id, SHORT_HASH_DIGITS)}`);
  const files =
    kind === 'time'
      ? { [`${stem}.cpuprofile`]: JSON.stringify(cpuProfile(tree, root)), [`${stem}.html`]: flameGraph(profile) }
      : {
          [`${stem}.heapprofile`]: JSON.stringify(heapProfile(tree, root)),
          [`${stem}.heap.html`]: flameGraph(profile),
        };
  for (const [path, text] of Object.entries(files)) await writeWhole(path, text, FOLDER);
  return Object.keys(files).map((path) => portable(process.cwd(), path));
}
