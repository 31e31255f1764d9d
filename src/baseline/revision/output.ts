import { basename, dirname, join } from 'node:path';
import { isBuildOutput } from '../../project/ignored.js';
import type { Checkout } from './checkout.js';

/**
 * Whether an ignored file is made by a build. Beside build output in the strict sense, that is any file in a folder
 * for it which holds no sources: a style sheet, a table, a native addon.
 */
export function isOutput(checkout: Checkout, root: string, path: string): boolean {
  if (isBuildOutput(root, path)) return true;
  const folder = dirname(path);
  if (!isBuildOutput(root, join(folder, 'any.js'))) return false;
  return checkout.filesUnder(folder).every((file) => basename(file).startsWith('.'));
}
