const NEWEST_MAJOR = 6;

/** The version of tinybench that the file was written for. It decides when hooks are called. */
export const installed = { major: NEWEST_MAJOR };

export function setVersion(version: string): void {
  installed.major = Number.parseInt(version, 10);
}
