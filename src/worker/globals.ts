import type { Globals } from '../core/bundling.js';
import { importFrom } from './host.js';

export async function installGlobals({ env, values, dom }: Globals): Promise<void> {
  Object.assign(process.env, env);
  if (dom) await installDom(dom);
  for (const [name, value] of Object.entries(values)) {
    const keys = name.split('.');
    const last = keys.pop() as string;
    let holder = globalThis as Record<string, unknown>;
    for (const key of keys) {
      holder[key] ??= {};
      holder = holder[key] as Record<string, unknown>;
    }
    Reflect.set(holder, last, value);
  }
}

type Window = Record<string, unknown>;
type Maker = new (...given: unknown[]) => Window;
type Dom = NonNullable<Globals['dom']>;

const USUAL_URL = 'http://localhost:3000';
const SELVES = ['window', 'self', 'top', 'parent'];
/** Node has these too, but a document takes only its own. */
const OF_THE_DOCUMENT = [
  ...['Event', 'EventTarget', 'CustomEvent', 'MessageEvent', 'DOMException', 'Blob', 'File', 'FormData'],
  ...['navigator', 'Navigator', 'localStorage', 'sessionStorage', 'Storage', 'AbortController', 'AbortSignal'],
];

/** Makes the global object stand for a window of the project's own jsdom or happy-dom. */
async function installDom(dom: Dom): Promise<void> {
  const { window, context = null } = await openWindow(dom);
  for (const name of new Set([...namesOf(window), ...namesOf(context)])) {
    if (name.startsWith('_') || (name in globalThis && !OF_THE_DOCUMENT.includes(name))) continue;
    Object.defineProperty(globalThis, name, standIn(window, name));
  }
  for (const name of SELVES) Object.defineProperty(globalThis, name, plain(globalThis));
  Object.defineProperty(window.document, 'defaultView', { get: () => globalThis, configurable: true });
}

/** Node 20 lists the classes of a window that runs scripts only on its `context`. */
async function openWindow({ name, from, options }: Dom): Promise<{ window: Window; context?: object }> {
  const library = (await importFrom(from, name)) as Record<string, Maker>;
  const { JSDOM, CookieJar, GlobalWindow, Window } = library;
  if (!JSDOM) return { window: new ((GlobalWindow ?? Window) as Maker)({ url: USUAL_URL, ...options }) };
  const { html = '<!DOCTYPE html>', cookieJar, console: _, ...rest } = options as Record<string, unknown>;
  const usual = { url: USUAL_URL, pretendToBeVisual: true, runScripts: 'dangerously' };
  const jsdom = new JSDOM(html, { ...usual, ...rest, cookieJar: cookieJar && CookieJar ? new CookieJar() : undefined });
  Object.assign(globalThis, { jsdom });
  const runsScripts = !!{ ...usual, ...rest }.runScripts;
  return {
    window: jsdom.window as Window,
    context: runsScripts ? (jsdom.getInternalVMContext as () => object)() : undefined,
  };
}

function namesOf(object: object | null): string[] {
  return object ? [...Object.getOwnPropertyNames(object), ...namesOf(Object.getPrototypeOf(object))] : [];
}

/** A class or a method is there for good. Any other property may change, or throw when it is read. */
function standIn(window: Window, name: string): PropertyDescriptor {
  const value = /Storage$/.test(name) ? undefined : window[name];
  if (typeof value === 'function') return plain(/^[A-Z]/.test(name) ? value : value.bind(window));
  return {
    configurable: true,
    get: () => window[name],
    set(given) {
      if (name.startsWith('on')) window[name] = given;
      else Object.defineProperty(globalThis, name, plain(given));
    },
  };
}

function plain(value: unknown): PropertyDescriptor {
  return { value, writable: true, configurable: true };
}
