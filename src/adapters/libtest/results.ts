import { stripVTControlCharacters } from 'node:util';
import type { Result } from '../../core/result.js';

const NUMBER = '(-?\\d[\\d,]*(?:\\.\\d+)?(?:e[+-]?\\d+)?)';
const TIME = new RegExp(`^bench:\\s+${NUMBER} ns/iter \\(\\+/- ${NUMBER}\\)`);
const METRIC = new RegExp(`^metric: ${NUMBER} (?:(.*) )?\\(\\+/- ${NUMBER}\\)`);

const numberOf = (text = '') => Number(text.replaceAll(',', ''));

/** The `test NAME ... bench:` lines of `cargo bench` and of `--format libtest`. Other lines are passed over. */
export function readLibtest(text: string): Result[] {
  return stripVTControlCharacters(text)
    .split(/\r\n?|\n/)
    .flatMap((line): Result[] => {
      const [, name, outcome = ''] = /^test (.+) \.\.\. (.*)$/.exec(line) ?? [];
      const id = name?.trimEnd();
      if (!id) return [];
      const time = TIME.exec(outcome);
      if (time)
        return [{ id, status: 'ok', kind: 'time', value: numberOf(time[1]), noise: numberOf(time[2]), unit: 'ns' }];
      const metric = METRIC.exec(outcome);
      if (metric) {
        const noise = numberOf(metric[3]);
        const better = metric[3]?.startsWith('-') ? 'higher' : undefined;
        return [
          {
            id,
            status: 'ok',
            kind: 'metric',
            value: numberOf(metric[1]),
            noise: Math.abs(noise),
            unit: metric[2] ?? '',
            better,
          },
        ];
      }
      if (outcome.startsWith('FAILED')) return [{ id, status: 'failed', error: 'It failed in that run.' }];
      if (outcome.startsWith('bench:'))
        return [
          { id, status: 'failed', error: `Its result "${outcome}" is not of the form "bench: 123 ns/iter (+/- 4)".` },
        ];
      return outcome.startsWith('ignored') ? [{ id, status: 'skipped', reason: 'skipped' }] : [];
    });
}
