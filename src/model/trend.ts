/** The values of one benchmark on one kind of machine, oldest first. */
export interface Trend {
  id: string;
  machine: string;
  unit: string;
  points: { time: string; commit?: string; value: number; noise: number }[];
}
