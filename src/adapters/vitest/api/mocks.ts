import { isRecord } from '../../../core/util.js';

type Exports = Record<string, unknown>;
type Factory = (importOriginal: () => Promise<Exports>) => unknown;
export type Automock = (value: object, options?: { spy?: boolean }) => Exports;

/** What ../bundling/vi-calls.ts puts in place of a module's path. */
interface Reference {
  id: string;
  actual?: () => Promise<Exports>;
  /** Its file in `__mocks__`. */
  standIn?: () => Promise<Exports>;
}

interface Mock {
  reference: Reference;
  make(): unknown;
  made?: Promise<Exports>;
}

/** The mocked modules of a process. Bundles call `load`, `exportsOf` and `isImporting`: see ../bundling/mocks.ts. */
export class ModuleMocks {
  readonly #automock: Automock;
  readonly #mocks = new Map<string, Mock>();
  readonly #loaded = new Map<string, Exports>();
  /** The mocks that are waiting for their original. */
  readonly #importing = new Set<string>();

  constructor(automock: Automock) {
    this.#automock = automock;
  }

  methods() {
    return {
      mock: (given: unknown, how?: Factory | { spy?: boolean }) => {
        const reference = referenceOf('mock', given);
        const original = () => this.#original(reference);
        const make = typeof how === 'function' ? () => how(original) : () => this.#withoutFactory(reference, how);
        this.#mocks.set(reference.id, { reference, make });
      },
      unmock: (given: unknown) => {
        const reference = referenceOf('unmock', given);
        this.#mocks.set(reference.id, { reference, make: () => this.#original(reference) });
      },
      importActual: async (given: unknown) => this.#original(referenceOf('importActual', given)),
      importMock: async (given: unknown) => {
        const reference = referenceOf('importMock', given);
        return this.#mocks.has(reference.id) ? this.load(reference.id) : this.#withoutFactory(reference);
      },
    };
  }

  async load(id: string): Promise<Exports> {
    const mock = this.#mocks.get(id);
    if (!mock) throw new Error(`${id} was imported before its vi.mock had run. Import the file that mocks it first.`);
    // What the original imports in a cycle gets the original.
    const isCycle = this.#importing.has(id);
    if (!isCycle) mock.made ??= exportsFrom(mock);
    const exports = (await (isCycle ? actualOf(mock.reference) : mock.made)) as Exports;
    this.#loaded.set(id, exports);
    return exports;
  }

  exportsOf(id: string): Exports | undefined {
    return this.#loaded.get(id);
  }

  isImporting(): boolean {
    return this.#importing.size > 0;
  }

  async #withoutFactory(reference: Reference, options?: { spy?: boolean }): Promise<Exports> {
    return reference.standIn ? reference.standIn() : this.#automock({ ...(await this.#original(reference)) }, options);
  }

  async #original(reference: Reference): Promise<Exports> {
    this.#importing.add(reference.id);
    try {
      return await actualOf(reference);
    } finally {
      this.#importing.delete(reference.id);
    }
  }
}

async function exportsFrom({ make, reference }: Mock): Promise<Exports> {
  const exports = await make();
  if (isRecord(exports)) return exports;
  throw new TypeError(`The factory of vi.mock for ${reference.id} must return an object, such as { default: value }.`);
}

function actualOf({ id, actual }: Reference): Promise<Exports> {
  if (actual) return actual();
  throw new Error(`To get the original of ${id}, give the factory of vi.mock a parameter, such as importOriginal.`);
}

function referenceOf(method: string, given: unknown): Reference {
  if (typeof (given as Reference | undefined)?.id === 'string') return given as Reference;
  throw new Error(
    `vi.${method} needs its path written out, as in vi.${method}('./file'). The call must be in a file of the project, and "vi" must not be renamed.`,
  );
}
