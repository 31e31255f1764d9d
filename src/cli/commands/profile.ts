import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { explainFailure } from '../../bundle/explain.js';
import { hashText, SHORT_HASH_DIGITS } from '../../core/hash.js';
import type { Outcome } from '../../core/report.js';
import type { RunFlags } from '../../core/request.js';
import { cpuProfile, heapProfile } from '../../diagnose/devtools.js';
import { inspect, type JitFlags } from '../../diagnose/jit/inspect.js';
import { type Profile, profiles } from '../../diagnose/profile.js';
import { isFile, portable } from '../../project/files/paths.js';
import { checkWritable, writeWhole } from '../../project/files/write.js';
import { mayHoldSecret } from '../../project/protected.js';
import { flameGraph } from '../../report/flame-graph.js';
import { jitLines, listingLines, type Quote } from '../../report/jit.js';
import { profileText } from '../../report/profile.js';
import { Redactor } from '../../report/redact.js';
import { styleOf } from '../../report/style.js';
import { logSafe } from '../../report/text.js';
import { prose } from '../../report/width.js';
import { openProject, requestOf } from '../../run/request.js';
import type { Session } from '../../run/session.js';
import { requireMeasure } from '../../runtimes/table.js';
import { print } from '../terminal/deliver.js';
import { withTerminal } from '../terminal/progress.js';

const FOLDER = '.bench/profiles';
const NAME_MAX_LENGTH = 50;

export function profileCommand(filters: string[], flags: RunFlags & JitFlags & { heap?: boolean }): Promise<Outcome> {
  const project = openProject('.', flags);
  requireMeasure(project.settings.runtime, 'profiles', 'bench profile');
  const request = requestOf(project, filters, flags);
  const redactor = new Redactor(project);
  const showsJit = flags.jit || flags.asm !== undefined;
  if (showsJit) requireMeasure(project.settings.runtime, 'optimiser', flags.jit ? '--jit' : '--asm');
  if (!showsJit) checkWritable(join(project.root, FOLDER, 'profile'), FOLDER);
  return withTerminal(project, async (session, clearLine) => {
    let ended: Outcome = 'passed';
    const fail = (id: string, error = '') => {
      ended = 'failed';
      clearLine();
      process.stderr.write(`failed: ${[id, ...redactor.text(error).split('\n')].map(logSafe).join('\n  ')}\n\n`);
    };
    for await (const outcome of profiles(session, request, flags.heap ? 'heap' : 'time')) {
      if (!('tree' in outcome)) {
        fail(outcome.id, outcome.error);
        continue;
      }
      const text = showsJit
        ? await ofOptimiser(session, outcome, flags).catch((error) => fail(outcome.id, explainFailure(error)))
        : await ofCosts(outcome, project.root);
      clearLine();
      if (text) print(text);
    }
    return ended;
  });
}

async function ofCosts(profile: Profile, root: string): Promise<string> {
  const paths = await save(profile, root);
  return `${profileText(profile, styleOf(process.stdout))}\n${paths.map((path) => `  ${logSafe(path)}\n`).join('')}\n`;
}

async function ofOptimiser(session: Session, profile: Profile, flags: JitFlags): Promise<string> {
  const { view, listing } = await inspect(session, profile, flags);
  const style = styleOf(process.stdout);
  const quote = quoter(session.project.root);
  const parts = [
    ...(view ? [jitLines(view, quote, style), ...profile.notes.map((note) => prose(note, style, '  '))] : []),
    ...(listing ? [listingLines(listing, quote, style)] : []),
  ];
  return `${style.colors.bold(logSafe(profile.id))}\n${parts.map((lines) => lines.join('\n')).join('\n\n')}\n\n`;
}

function quoter(root: string): Quote {
  const files = new Map<string, string[]>();
  const linesOf = (path: string) =>
    isFile(path) && !mayHoldSecret(root, path) ? readFileSync(path, 'utf8').split('\n') : [];
  return ({ file = '', line = 0 }) => {
    const path = file.startsWith('file:') ? fileURLToPath(file) : resolve(root, file);
    if (!files.has(path)) files.set(path, linesOf(path));
    return files.get(path)?.[line - 1];
  };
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
