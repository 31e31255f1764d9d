/** Like `Promise.all`, but it waits for all to end even when one fails: a child must answer before it is asked again. */
export async function together<T>(pending: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(pending);
  return Promise.all(pending);
}
