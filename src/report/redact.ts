// Reports are posted on pull requests and kept as artifacts, so they must not quote what git ignores.
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { RunEvent } from '../core/events.js';
import type { Loosening, Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { getOrInsert } from '../core/util.js';
import { quietly } from '../project/files/paths.js';
import { mayHoldSecret } from '../project/protected.js';
import { type Layer, type Project, settingsFileOf } from '../project/settings.js';

/** esbuild's message, the place, and the source with its marks: `  3 │ const a b`. */
const BUILD_EXCERPT = /^(.*)\n( +(.+):\d+:\d+):(?:\n +\d* ?[│╵].*)+/gm;
/** What Node prints above an uncaught error, and a failed child process passes on: the place, the source, a mark. */
const NODE_EXCERPT = /^(.+):\d+\r?\n.*\r?\n[ \t]*\^+/gm;
/** A shorter value, such as `false`, is no secret, and would match other words of a message. */
const SHORTEST_SECRET = 6;

/** Takes the lines of ignored files, and the values of ignored settings, out of messages. Places and keys stay. */
export class Redactor {
  readonly #root: string;
  readonly #secrets: Secret[];
  readonly #answers = new Map<string, boolean>();

  constructor(project: Project) {
    this.#root = project.root;
    const secrets = secretsIn(project.config);
    this.#secrets = secrets.length > 0 && this.#isWithheld(settingsFileOf(project)) ? secrets : [];
  }

  report(report: Report): Report {
    return {
      ...report,
      errors: report.errors.map((error) => this.text(error)),
      notes: report.notes.map((note) => this.text(note)),
      ...(report.details && { details: report.details.map((detail) => this.text(detail)) }),
      ...(report.loosened && { loosened: report.loosened.map((loosening) => this.#loosening(loosening)) }),
      benchmarks: report.benchmarks.map((result) => this.#result(result)),
    };
  }

  /** What a run tells as it goes ends in the log of a CI job. */
  event(event: RunEvent): RunEvent {
    if (event.type === 'result') return { ...event, result: this.#result(event.result) };
    return 'text' in event ? { ...event, text: this.text(event.text) } : event;
  }

  #loosening(loosening: Loosening): Loosening {
    return loosening.kind === 'replaced' ? { ...loosening, why: this.text(loosening.why) } : loosening;
  }

  #result(result: Result): Result {
    const { error, notCompared, selectedBecause, notes, details, warnings } = result;
    return {
      ...result,
      ...(error && { error: this.text(error) }),
      ...(notCompared && { notCompared: this.text(notCompared) }),
      ...(selectedBecause && { selectedBecause: this.text(selectedBecause) }),
      ...(notes && { notes: notes.map((note) => this.text(note)) }),
      ...(details && { details: details.map((detail) => this.text(detail)) }),
      ...(warnings && { warnings: warnings.map((warning) => ({ ...warning, message: this.text(warning.message) })) }),
    } as Result;
  }

  text(text: string): string {
    let redacted = text
      .replace(BUILD_EXCERPT, (whole, message: string, place: string, file: string) =>
        this.#quotesWithheld(file) ? `${withoutTokens(message)}\n${place} (not quoted: git ignores the file)` : whole,
      )
      .replace(NODE_EXCERPT, (whole, file: string) => (this.#isWithheld(file) ? whole.replace(/\r?\n.*/s, '') : whole));
    for (const { key, value } of this.#secrets) redacted = redacted.replaceAll(value, () => `<${key}>`);
    return redacted;
  }

  /** esbuild shows a bad `define` or `alias` as a line of a file of its own, cut to fit, so no value would match it. */
  #quotesWithheld(file: string): boolean {
    return file.startsWith('<') ? this.#secrets.length > 0 : this.#isWithheld(file);
  }

  /** `file` is a path from the root, an absolute one, or a URL. */
  #isWithheld(file: string): boolean {
    const path = quietly(() => fileURLToPath(file)) ?? resolve(this.#root, file);
    return getOrInsert(this.#answers, path, () => mayHoldSecret(this.#root, path));
  }
}

/** A syntax error names the token at which it stopped, and that can be a whole string. */
function withoutTokens(message: string): string {
  return message.replace(/(but found|Unexpected) ["'].*/, '$1 …');
}

interface Secret {
  key: string;
  value: string;
}

/** The values of the settings that can hold a token or a password. The longest come first, since one may hold another. */
function secretsIn({ define = {}, alias = {}, nodeArgs = [], build, install }: Layer): Secret[] {
  const under = (key: string, values: string[]) => values.map((value) => ({ key, value }));
  const secrets = [
    ...Object.entries(define).flatMap(([name, value]) => under(`define.${name}`, [value, ...stringsIn(value)])),
    ...Object.entries(alias).flatMap(([name, target]) => under(`alias.${name}`, [target])),
    ...nodeArgs.flatMap((flag) => under('nodeArgs', [flag, flag.slice(flag.indexOf('=') + 1)])),
    ...under('build', build ? [build] : []),
    ...under('install', install ? [install] : []),
  ];
  return secrets.filter(({ value }) => value.length >= SHORTEST_SECRET).sort((a, b) => b.value.length - a.value.length);
}

/** The string literals of an expression, without their quotes. The keys of an object are left out. */
function stringsIn(expression: string): string[] {
  const literals = [...expression.matchAll(/(["'])((?:\\.|(?!\1)[^\\])*)\1(\s*:)?/g)];
  return literals.filter(([, , , colon]) => !colon).map(([, , text = '']) => text);
}
