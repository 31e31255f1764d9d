import type picocolors from 'picocolors';

/** How a format may look where it is going. */
export interface Style {
  colors: ReturnType<typeof picocolors.createColors>;
  columns: number;
  verbose: boolean;
}
