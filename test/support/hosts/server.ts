import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/** A JSON API on a local port. A subclass gives `answer(request)`, which returns `{ status, headers, body }`. */
export class StandIn {
  /** Every request, as `{ method, path, query, headers, body }`. */
  requests = [];
  #faults = [];

  static async start(t, ...args) {
    const host = new this(...args);
    const server = createServer((request, response) => host.#serve(request, response));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    t.after(() => server.close().closeAllConnections());
    host.origin = `http://127.0.0.1:${server.address().port}`;
    return host;
  }

  /**
   * Gives `fault` to the next `times` requests whose method and path match, as in /^POST .*comments$/. A fault is an
   * answer, 'hang' or 'drop'. With `takesEffect`, the request is carried out first.
   */
  fail(pattern, fault, { times = 1, takesEffect = false } = {}) {
    this.#faults.push({ pattern, fault, times, takesEffect });
  }

  /** The methods of the requests that asked to change something. */
  writes() {
    return this.requests
      .filter(({ method, path }) => method !== 'GET' && !path.endsWith('/graphql'))
      .map(({ method }) => method);
  }

  answer() {
    return { status: 404, body: { message: 'Not Found' } };
  }

  /** One page of `items`, with the Link header that both hosts send. */
  page(items, { path, query }, defaultSize) {
    const size = Math.min(100, Number(query.per_page ?? defaultSize));
    const [number, last] = [Number(query.page ?? 1), Math.ceil(items.length / size)];
    const link = (page, rel) =>
      `<${this.linkOrigin ?? this.origin}${path}?${new URLSearchParams({ ...query, page })}>; rel="${rel}"`;
    const links = [
      ...(number > 1 ? [link(number - 1, 'prev')] : []),
      ...(number < last ? [link(number + 1, 'next'), link(last, 'last')] : []),
    ];
    const headers = links.length > 0 ? { link: links.join(', ') } : {};
    return { headers, body: items.slice((number - 1) * size, number * size) };
  }

  async #serve(incoming, response) {
    const { method, headers } = incoming;
    const { pathname: path, searchParams } = new URL(incoming.url, this.origin);
    const body = await json(incoming).catch(() => undefined);
    const request = { method, path, query: Object.fromEntries(searchParams), headers, body };
    this.requests.push(request);

    const planned = this.#faults.find(({ pattern, times }) => times > 0 && pattern.test(`${method} ${path}`));
    if (planned) planned.times--;
    if (planned?.takesEffect) this.answer(request);
    const answer = planned?.fault ?? this.answer(request);
    if (answer === 'hang') return;
    if (answer === 'drop') return response.destroy();
    response.writeHead(answer.status ?? 200, { 'content-type': 'application/json', ...answer.headers });
    response.end(typeof answer.body === 'string' ? answer.body : JSON.stringify(answer.body));
  }
}

export const HEAD = 'c0ffee1'.padEnd(40, '0');
