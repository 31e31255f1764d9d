import { messageOf, UserError } from '../core/errors.js';

/** A package of the runner's own cannot be loaded. No other way of building the user's file mends that. */
export class MissingBindingError extends UserError {}

/** Loads one of oxc's packages. npm leaves their native code out, without an error, under a Node that is too old. */
export async function loadNative<Module>(name: string, load: () => Promise<Module>): Promise<Module> {
  try {
    return await load();
  } catch (error) {
    const [cause] = messageOf(error).split(/\.\s|\n/);
    throw new MissingBindingError(
      `This file needs ${name}, which cannot be loaded: ${cause}.\n` +
        `npm installs its native code only under Node 20.19 or a later 20, or Node 22.12 or later, and this is Node ${process.versions.node}. ` +
        'Install again under such a Node, with optional dependencies.',
    );
  }
}

/** For a step that only mends a rare difference from Node. A bundle does without it where the parser is missing. */
export function unlessMissing<Module>(loading: Promise<Module>): Promise<Module | undefined> {
  return loading.catch((error) => (error instanceof MissingBindingError ? undefined : Promise.reject(error)));
}
