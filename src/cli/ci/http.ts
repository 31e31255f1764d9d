// What the REST APIs of GitHub and GitLab have in common: a token, pages, rate limits and retries.
import { setTimeout } from 'node:timers/promises';
import * as v from 'valibot';
import { messageOf, UserError } from '../../core/errors.js';
import { isRecord } from '../../core/util.js';

const TIMEOUT_MS = 30_000;
const MAX_ATTEMPTS = 4;
const MAX_REDIRECTS = 5;
const MAX_PAGES = 100;
/** For all the requests of one client together. */
const MAX_WAIT_MS = 300_000;
/** What GitHub asks for where a secondary rate limit names no time. */
const RATE_LIMIT_WAIT_MS = 60_000;
const RETRY_WAIT_MS = 2000;

export interface Timing {
  sleep?: (durationMs: number) => Promise<unknown>;
  /** For one request. */
  timeoutMs?: number;
}

interface Host {
  name: string;
  url: string;
  headers: Record<string, string>;
  /** What to do when the token is refused. */
  advice: string;
}

interface Request {
  method: string;
  url: URL;
  body?: unknown;
}

interface Answer {
  /** 0 where no answer came. `text` then says why. */
  status: number;
  headers: Headers;
  text: string;
}

/** The host understood a request and turned it down, so a retry would not help. */
export class Refusal extends UserError {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function requireVariable(env: NodeJS.ProcessEnv, name: string): string {
  const value = env[name];
  if (!value)
    throw new UserError(`${name} is not set. A CI job has it: pass it on if the command runs in a container.`);
  return value;
}

/** The first of these variables that is set. */
export function findToken(env: NodeJS.ProcessEnv, names: string[]): { name: string; value: string } | undefined {
  const name = names.find((each) => env[each]?.trim());
  if (!name) return undefined;
  const value = env[name]?.trim() ?? '';
  // fetch quotes a header that it cannot send, which would put the token in the log.
  if (/[^!-~]/.test(value)) throw new UserError(`${name} has a character that no token has. Set it again.`);
  return { name, value };
}

/** Every method throws a `UserError` that says what to do. The token goes only to the origin of `host.url`. */
export class Api {
  readonly #host: Host;
  readonly #timing: Required<Timing>;
  #waitedMs = 0;

  constructor(host: Host, { sleep = setTimeout, timeoutMs = TIMEOUT_MS }: Timing = {}) {
    if (!URL.canParse(host.url)) throw new UserError(`The address of ${host.name}'s API is not a URL: ${host.url}`);
    this.#host = host;
    this.#timing = { sleep, timeoutMs };
  }

  /** A request that does no harm when it is repeated. */
  async call<Shape>(method: string, path: string, shape: v.GenericSchema<unknown, Shape>, body?: unknown) {
    return this.#parse(await this.#send({ method, url: this.#urlOf(path), body }), shape);
  }

  /** The items of every page. */
  async list<Item>(path: string, item: v.GenericSchema<unknown, Item>, query: Record<string, string> = {}) {
    const url = this.#urlOf(`${path}?${new URLSearchParams({ ...query, per_page: '100' })}`);
    const items: Item[] = [];
    for (let page = 1; page <= MAX_PAGES; page++) {
      const answer = await this.#send({ method: 'GET', url });
      items.push(...this.#parse(answer, v.array(item)));
      const next = /<([^>]*)>;\s*rel="next"/.exec(answer.headers.get('link') ?? '')?.[1];
      if (!next) return items;
      // Only the query is taken. Behind a proxy, a host may name itself by another origin.
      url.search = new URL(next, url).search;
    }
    throw new UserError(`${this.#host.name} lists more than ${MAX_PAGES} pages for ${path}.`);
  }

  /** A POST can take effect although its answer is an error, so it is sent again only if `exists` says that it did not. */
  async create(path: string, body: unknown, exists: () => Promise<boolean>): Promise<void> {
    await this.#send({ method: 'POST', url: this.#urlOf(path), body }, exists);
  }

  #urlOf(path: string): URL {
    return new URL(path, this.#host.url.replace(/\/*$/, '/'));
  }

  async #send(request: Request, tookEffect?: () => Promise<boolean>): Promise<Answer> {
    for (let attempt = 1; ; attempt++) {
      const answer = await this.#follow(request);
      if (answer.status >= 200 && answer.status < 300) return answer;
      const isLimited = isRateLimited(answer);
      const isFault = answer.status === 0 || answer.status === 408 || answer.status >= 500;
      if (!isLimited && !isFault) throw this.#refusal(request, answer);

      const waitMs = namedWaitMs(answer) ?? (isLimited ? RATE_LIMIT_WAIT_MS : RETRY_WAIT_MS) * 2 ** (attempt - 1);
      if (attempt === MAX_ATTEMPTS || this.#waitedMs + waitMs > MAX_WAIT_MS) {
        const cause = isLimited
          ? `The token is over ${this.#host.name}'s rate limit. Run this job again in ${Math.ceil(waitMs / 60_000)} min.`
          : `${this.#describe(request, answer)} Check that ${request.url.origin} is up, and run this job again.`;
        throw new UserError(cause);
      }
      this.#waitedMs += waitMs;
      await this.#timing.sleep(waitMs);
      if (await tookEffect?.()) return answer;
    }
  }

  /** fetch would follow a redirect itself, but it turns a POST into a GET, and takes GitLab's token header along. */
  async #follow(request: Request): Promise<Answer> {
    let { url } = request;
    for (let redirects = 0; ; redirects++) {
      const answer = await this.#fetch({ ...request, url });
      const location = answer.status >= 300 && answer.status < 400 && answer.headers.get('location');
      if (!location || redirects === MAX_REDIRECTS) return answer;
      url = new URL(location, url);
      if (url.origin !== request.url.origin)
        throw new UserError(
          `${this.#host.name} redirects to ${url.origin}, and the token is sent only to ${request.url.origin}. ` +
            "Check the API's address in this job's variables.",
        );
    }
  }

  async #fetch({ method, url, body }: Request): Promise<Answer> {
    const { timeoutMs } = this.#timing;
    const signal = AbortSignal.timeout(timeoutMs);
    const headers = { 'user-agent': 'ratchet-bench', 'content-type': 'application/json', ...this.#host.headers };
    try {
      const response = await fetch(url, { method, headers, body: JSON.stringify(body), redirect: 'manual', signal });
      return { status: response.status, headers: response.headers, text: await response.text() };
    } catch (error) {
      const text = signal.aborted
        ? `timed out after ${timeoutMs / 1000} s`
        : messageOf((error as Error).cause ?? error);
      return { status: 0, headers: new Headers(), text };
    }
  }

  #parse<Shape>({ text }: Answer, shape: v.GenericSchema<unknown, Shape>): Shape {
    const parsed = v.safeParse(shape, jsonOf(text));
    if (parsed.success) return parsed.output;
    const { name, url } = this.#host;
    throw new UserError(`The answer from ${url} is not what ${name}'s API gives. Check that address, and any proxy.`);
  }

  #refusal(request: Request, answer: Answer): Refusal {
    // Both hosts answer 404 for what a token may not see.
    const advice = [401, 403, 404].includes(answer.status) ? ` ${this.#host.advice}` : '';
    return new Refusal(answer.status, this.#describe(request, answer) + advice);
  }

  #describe({ method, url }: Request, { status, text }: Answer): string {
    if (status === 0) return `${this.#host.name} did not answer ${method} ${url.pathname} (${text}).`;
    const reason = reasonIn(text);
    return `${this.#host.name} answered ${method} ${url.pathname} with ${status}${reason && ` (${reason})`}.`;
  }
}

function isRateLimited({ status, headers, text }: Answer): boolean {
  if (status !== 403) return status === 429;
  return headers.has('retry-after') || headers.get('x-ratelimit-remaining') === '0' || /rate limit/i.test(text);
}

/** How long the host asks us to wait. GitHub's headers start with `x-`, and GitLab's do not. */
function namedWaitMs({ headers }: Answer): number | undefined {
  const retryAfter = Number(headers.get('retry-after'));
  if (retryAfter > 0) return retryAfter * 1000;
  const limit = (name: string) => headers.get(`x-ratelimit-${name}`) ?? headers.get(`ratelimit-${name}`);
  const resetMs = Number(limit('reset')) * 1000;
  if (limit('remaining') !== '0' || !resetMs) return undefined;
  // The reset is a time on the host's clock, in whole seconds.
  const nowMs = Date.parse(headers.get('date') ?? '') || Date.now();
  return Math.max(0, resetMs - nowMs) + 1000;
}

function reasonIn(text: string): string {
  const body = jsonOf(text);
  if (!isRecord(body)) return '';
  const details = Array.isArray(body.errors) ? body.errors.map((error) => error?.message) : [];
  return [body.message, body.error, ...details]
    .filter((part) => typeof part === 'string')
    .join(': ')
    .slice(0, 300);
}

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
