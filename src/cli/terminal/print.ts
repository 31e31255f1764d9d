import { writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { cannotWrite } from '../../project/files/write.js';

/** Writes all of `text` to stdout, or throws. Node's own stream to a file takes a short write for a whole one. */
export function print(text: string): void {
  try {
    if (process.stdout instanceof Socket) process.stdout.write(text);
    else writeFileSync(1, text);
  } catch (error) {
    throw cannotWrite('to stdout', error);
  }
}
