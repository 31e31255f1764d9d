import { type BuildFailure, type BuildOptions, build, type Message, type Metafile } from 'esbuild';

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
    if (!(error as BuildFailure).errors) throw error;
    return error as BuildFailure;
  }
}

export function graphOf({ inputs, outputs }: Metafile) {
  const sizes = Object.values(outputs).flatMap((output) => Object.entries(output.inputs));
  const targets = ({ imports }: Metafile['inputs'][string]) =>
    Object.fromEntries(imports.map(({ original, path }) => [original ?? path, path]));
  return {
    inputs: Object.keys(inputs),
    used: sizes.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([path]) => path),
    imports: Object.fromEntries(Object.entries(inputs).map(([path, input]) => [path, targets(input)])),
  };
}
