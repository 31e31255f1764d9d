import type { Entry } from '../../core/entry.js';
import { UserError } from '../../core/errors.js';
import { isRecord } from '../../core/util.js';

/** The fields that say what was run. Each is a text. */
const OF_THE_CODE = ['environment', 'vitest', 'snapshot', 'seal', 'source', 'body', 'builtFrom'] as const;
const TEXT_FIELDS = ['unit', 'machine', 'node', 'runtime', ...OF_THE_CODE, 'reason'] as const;
const FIELD_ORDER: (keyof Entry)[] = [
  'value',
  'noise',
  'unit',
  'better',
  'reason',
  'allocatedBytes',
  'machine',
  'node',
  'runtime',
  'method',
  'cold',
  ...OF_THE_CODE,
  'inputs',
];

export function readEntry(json: unknown): Entry {
  const refuse = (problem: string, found: unknown): never => {
    const shown = typeof found === 'number' ? String(found) : (JSON.stringify(found)?.slice(0, 60) ?? 'missing');
    throw new UserError(`${problem}, but is ${shown}. Mend or delete that entry.`);
  };
  if (!isRecord(json)) return refuse('it must be an object such as { "value": 1000, "noise": 2 }', json);
  const { value, noise = 0, better, allocatedBytes, inputs } = json;
  if (typeof value !== 'number' || !Number.isFinite(value)) return refuse('"value" must be a number', value);
  if (typeof noise !== 'number' || !Number.isFinite(noise)) return refuse('"noise" must be a number', noise);
  if (better !== undefined && better !== 'lower' && better !== 'higher')
    return refuse('"better" must be "lower" or "higher"', better);

  const entry: Entry = { value, noise: Math.abs(noise) };
  const direction = better ?? (noise < 0 || Object.is(noise, -0) ? 'higher' : undefined);
  if (direction) entry.better = direction;
  if (typeof allocatedBytes === 'number' && allocatedBytes >= 0) entry.allocatedBytes = allocatedBytes;
  else if (allocatedBytes !== undefined) refuse('"allocatedBytes" must be a number, 0 or more', allocatedBytes);
  for (const field of TEXT_FIELDS) {
    const text = json[field];
    if (typeof text === 'string') entry[field] = text;
    else if (field === 'unit' && text !== undefined) refuse('"unit" must be a string', text);
    // Any other field that cannot be read only costs evidence: the entry is then compared by its numbers.
  }
  if (typeof json.method === 'number') entry.method = json.method;
  if (json.cold === true) entry.cold = true;
  if (isRecord(inputs))
    entry.inputs = Object.fromEntries(
      Object.entries(inputs).map(([name, mark]) => [name, typeof mark === 'string' ? mark : '']),
    );
  return entry;
}

/** One line, so that a diff or a merge deals in whole entries. */
export function formatEntry(entry: Entry): string {
  const ordered = Object.fromEntries(FIELD_ORDER.map((field) => [field, entry[field]]));
  return JSON.stringify(ordered, null, 1).replace(/\n */g, ' ');
}
