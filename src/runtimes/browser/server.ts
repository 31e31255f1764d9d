import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { pageSettingsOf } from '../../bundle/page.js';
import { messageOf } from '../../core/errors.js';
import type { WorkerOptions } from '../../core/runtime.js';
import { isWithin, portable, quietly } from '../../project/files/paths.js';
import type { BundleSizeOptions } from '../../worker/api/types.js';
import type { Note } from '../../worker/trace/log.js';
import { type Message, type Order, OWN_PATH, PROGRAM_PATH, RUNNER_PATH } from './channel.js';
import { fileAt, JAVASCRIPT, NOT_FOUND, type Served, TreeFiles } from './files.js';
import type { Scripts } from './scripts.js';

const PAGE = `<!doctype html><html lang="en"><meta charset="utf-8"><link rel="icon" href="data:,"><title>bench</title>
<script type="module" src="${RUNNER_PATH}main.js"></script><body></body></html>`;

/** The first two isolate the page, which gives its clock steps of 5 µs, and gives it shared memory. */
const HEADERS = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

interface Listeners {
  /** `answer` gives the page its next order. */
  onMessage(message: Message, answer: (order: Order) => void): void;
  onGone(): void;
}

/** The server of one page. It has a port of its own on loopback, so that `/data.json` is that side's own file. */
export class PageServer {
  readonly #server: Server = createServer((request, response) => void this.#respond(request, response));
  readonly #pagePath = `${OWN_PATH}${randomUUID()}`;
  readonly #files: TreeFiles;
  readonly #scripts: Scripts;
  readonly #listeners: Listeners;
  readonly #traceLog: string | undefined;
  #host = '';
  #programFolder: string | undefined;

  constructor(options: WorkerOptions, scripts: Scripts, listeners: Listeners) {
    this.#files = new TreeFiles(options, scripts, (...note) => this.#note(note));
    this.#scripts = scripts;
    this.#listeners = listeners;
    this.#traceLog = options.traceLog;
    // A page may wait long for its turn, and its connection must still be open then.
    this.#server.keepAliveTimeout = 0;
  }

  /** Returns the address of the page. */
  async listen(): Promise<string> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    this.#host = `127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
    return `http://${this.#host}${this.#pagePath}`;
  }

  /** Serves a bundle and its cold copy from now on. Returns what gives the page's address for a file of either. */
  publish(bundle: string): (path: string) => string {
    const folder = dirname(bundle);
    this.#programFolder = folder;
    this.#files.settings = quietly(() => pageSettingsOf(bundle));
    return (path) => `http://${this.#host}${PROGRAM_PATH}${portable(folder, path)}`;
  }

  withSourceLine(message: string): string {
    return this.#files.withSourceLine(message);
  }

  close(): void {
    this.#server.close().closeAllConnections();
  }

  async #respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const send = ({ status = 200, type, body }: Served) =>
      void response
        .writeHead(status, {
          ...HEADERS,
          ...(type && { 'Content-Type': type }),
          'Content-Length': Buffer.byteLength(body),
        })
        .end(body);
    try {
      // Another name for this address is a web site that wants to read the project.
      if (request.headers.host !== this.#host) return send({ status: 403, body: 'Forbidden' });
      const { pathname } = new URL(request.url ?? '', `http://${this.#host}`);
      if (pathname === `${this.#pagePath}/alive`) return void response.on('close', this.#listeners.onGone);
      if (pathname !== `${this.#pagePath}/next`) return send(await this.#serve(pathname, request));
      const answer = (order: Order) => send({ type: 'application/json', body: JSON.stringify(order) });
      this.#listeners.onMessage((await json(request)) as Message, answer);
    } catch (error) {
      send({ status: 500, body: messageOf(error) });
    }
  }

  async #serve(path: string, request: IncomingMessage): Promise<Served> {
    if (path === this.#pagePath) return { type: 'text/html', body: PAGE };
    if (path === `${this.#pagePath}/bundle-size`) return { body: JSON.stringify(await this.#bundleSize(request)) };
    if (path.startsWith(RUNNER_PATH)) {
      const body = (await this.#scripts.runner()).get(path.slice(RUNNER_PATH.length));
      return body === undefined ? NOT_FOUND : { type: JAVASCRIPT, body };
    }
    if (!path.startsWith(PROGRAM_PATH))
      return this.#files.serve(path, request.headers['sec-fetch-dest'] as string | undefined);
    const file = this.#programFolder && join(this.#programFolder, path.slice(PROGRAM_PATH.length));
    return file && isWithin(this.#programFolder as string, file) && file.endsWith('.mjs') ? fileAt(file) : NOT_FOUND;
  }

  /** A page cannot run a bundler. */
  async #bundleSize(request: IncomingMessage): Promise<{ bytes?: number; error?: string }> {
    const { options, benchFile } = (await json(request)) as { options: BundleSizeOptions; benchFile: string };
    const { measureBundle } = await import('../../worker/bundle-size.js');
    try {
      const { root } = this.#files;
      const { bytes, inputs } = await measureBundle(options, root, join(root, benchFile));
      for (const input of inputs) this.#note(['read', input]);
      return { bytes };
    } catch (error) {
      return { error: messageOf(error) };
    }
  }

  #note(note: Note): void {
    if (this.#traceLog) appendFileSync(this.#traceLog, `${JSON.stringify(note)}\n`);
  }
}
