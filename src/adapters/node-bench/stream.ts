import { Duplex, Readable } from 'node:stream';
import { noFigures } from '../script/figures.js';

/** What `run()` returns. It tells of the end of each benchmark and of the run, and has no figures. */
export function streamOf(results: Promise<unknown[]>): Readable {
  const stream = new Readable({ objectMode: true, read() {} });
  const tell = (type: string, data: unknown) => {
    stream.push({ type, data });
    stream.emit(type, data);
  };
  void results.then((all) => {
    for (const result of all) tell('bench:complete', result);
    tell('bench:summary', noFigures({ success: true }));
    stream.push(null);
  });
  return stream;
}

async function* drain(records: AsyncIterable<unknown>): AsyncGenerator<string> {
  for await (const _ of records) yield '';
}

/** Stands for each of Node's reporters, which may be composed as they are, or called or constructed first. */
export function silentReporter(records?: AsyncIterable<unknown>): unknown {
  return records?.[Symbol.asyncIterator] ? drain(records) : Duplex.from(drain);
}
