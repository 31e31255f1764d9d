import { type BuildFailure, type BuildOptions, build, type Message, type Metafile } from 'esbuild';
import { MissingBindingError } from '../project/native.js';

export interface Attempt {
  errors: Message[];
  warnings: Message[];
  metafile?: Metafile;
  outputFiles?: { path: string; text: string }[];
}

export async function attemptBuild(options: BuildOptions): Promise<Attempt> {
  try {
    return await build(options);
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors) throw error;
    // esbuild passes on what a plugin has thrown as the `detail` of a message.
    const missing = errors.find(({ detail }) => detail instanceof MissingBindingError);
    if (missing) throw missing.detail;
    return error as BuildFailure;
  }
}

/** `unread` are files that the bundle depends on, though it has nothing of them. */
export function graphOf({ inputs, outputs }: Metafile, unread: Iterable<string> = []) {
  const sizes = Object.values(outputs).flatMap((output) => Object.entries(output.inputs));
  const targets = ({ imports }: Metafile['inputs'][string]) =>
    Object.fromEntries(imports.map(({ original, path }) => [original ?? path, path]));
  return {
    inputs: [...new Set([...Object.keys(inputs), ...unread])],
    used: sizes.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([path]) => path),
    imports: Object.fromEntries(Object.entries(inputs).map(([path, input]) => [path, targets(input)])),
  };
}
