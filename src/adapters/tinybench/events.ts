import { report } from '../script/run.js';

type Listener = Parameters<EventTarget['addEventListener']>[1];
type Options = Parameters<EventTarget['addEventListener']>[2];

const REPORTING = ['cycle', 'complete'];

export class Events extends EventTarget {
  readonly #wrappers = new WeakMap<Listener, Listener>();

  override addEventListener(type: string, listener: Listener, options?: Options): void {
    super.addEventListener(type, this.#wrapped(listener), options);
  }

  override removeEventListener(type: string, listener: Listener): void {
    super.removeEventListener(type, this.#wrapped(listener));
  }

  emit(type: string, task?: object): void {
    this.dispatchEvent(Object.assign(new Event(type), { task }));
  }

  #wrapped(listener: Listener): Listener {
    const wrapper = (event: Event) => {
      const call = () => (typeof listener === 'function' ? listener.call(this, event) : listener.handleEvent(event));
      return REPORTING.includes(event.type) ? report(call) : call();
    };
    if (!this.#wrappers.has(listener)) this.#wrappers.set(listener, wrapper);
    return this.#wrappers.get(listener) as Listener;
  }
}
