// A returned promise is awaited before the next call starts.
import { bench, group } from 'ratchet-bench';

const ids = Array.from({ length: 100 }, (_, id) => id);
const lookUp = async (id: number) => id * 2;

group('100 look-ups', () => {
  bench('one by one', async () => {
    const found: number[] = [];
    for (const id of ids) found.push(await lookUp(id));
    return found;
  });

  bench('Promise.all', () => Promise.all(ids.map(lookUp)));
});
