/** Under a page of memory, so that the gap which V8 leaves at the end of each of its blocks holds no whole page. */
const CHUNK_ELEMENTS = 440;
const BYTES_PER_ELEMENT = 8;

const garbage: unknown[] = [null];

/**
 * Allocates `bytes` of garbage. The first write to a page is a page fault, which on a virtual machine costs about
 * 10 µs: until the young generation has been written through once, allocating code runs up to 15 times slower.
 */
export function touchHeap(bytes: number): void {
  for (let done = 0; done < bytes; done += CHUNK_ELEMENTS * BYTES_PER_ELEMENT) garbage[0] = new Array(CHUNK_ELEMENTS);
  garbage[0] = null;
}
