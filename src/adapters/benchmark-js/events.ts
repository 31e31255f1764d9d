import { report } from '../script/run.js';

type Listener = (this: unknown, event: Event, ...rest: unknown[]) => unknown;
export type Options = Record<string, unknown>;

const REPORTING = ['cycle', 'complete'];

export class Event {
  type = '';
  target: unknown;
  currentTarget: unknown;
  result: unknown;
  cancelled = false;
  /** Set by a listener, to leave out those after it. */
  aborted = false;
  timeStamp = Date.now();

  constructor(given: string | Partial<Event>) {
    Object.assign(this, typeof given === 'string' ? { type: given } : given);
  }
}

/** What a benchmark and a suite have in common. */
export class Emitter {
  events: Record<string, Listener[]> = {};
  options: Options = {};
  name: unknown;
  running = false;
  aborted = false;

  /** Each option becomes a property, or a listener if it is named like `onStart`. */
  protected configure(options: Options): void {
    this.options = options;
    for (const [key, value] of Object.entries(options)) {
      if (value === undefined || value === null) continue;
      if (/^on[A-Z]/.test(key)) this.on(key.replace(/\bon/g, '').toLowerCase(), value as Listener);
      else if (key !== 'name' || this.name === undefined) Reflect.set(this, key, value);
    }
  }

  listeners(type: string): Listener[] {
    this.events[type] ??= [];
    return this.events[type];
  }

  on(types: string, listener: Listener): this {
    for (const type of types.split(' ')) this.listeners(type).push(listener);
    return this;
  }

  off(types?: string, listener?: Listener): this {
    for (const type of types?.split(' ') ?? Object.keys(this.events)) {
      this.events[type] = this.listeners(type).filter((other) => listener && other !== listener);
    }
    return this;
  }

  emit(given: string | Partial<Event>, ...rest: unknown[]): unknown {
    const event = given instanceof Event ? given : new Event(given);
    event.currentTarget ??= this;
    event.target ??= this;
    for (const listener of [...this.listeners(event.type)]) {
      const call = () => {
        event.result = listener.call(this, event, ...rest);
        event.cancelled ||= event.result === false;
        return event.result;
      };
      if (REPORTING.includes(event.type)) report(call);
      else call();
      if (event.aborted) break;
    }
    return event.result;
  }

  /** Emits an event, and says whether no listener has cancelled it. */
  protected allows(given: string | Partial<Event>): boolean {
    const event = new Event(given);
    this.emit(event);
    return !event.cancelled;
  }

  abort(): this {
    if (this.running && this.allows('abort')) Object.assign(this, { aborted: true, running: false });
    return this;
  }

  reset(): this {
    this.aborted = false;
    return this;
  }
}

export function isOptions(value: unknown): value is Options {
  return typeof value === 'object' && value !== null;
}
