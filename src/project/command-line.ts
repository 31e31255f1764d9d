/** Writes a command so that the user's shell gives back these words. */
export function commandLine(words: string[], platform = process.platform): string {
  return words.map((word) => (/^[\w@+=:,./-]+$/.test(word) ? word : quote(word, platform))).join(' ');
}

function quote(word: string, platform: string): string {
  if (platform === 'win32') return `"${word.replaceAll('"', '""')}"`;
  if (!/\p{Cc}|##/u.test(word)) return `'${word.replaceAll("'", "'\\''")}'`;
  const bytes = (character: string) =>
    [...Buffer.from(character)].map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('');
  return `$'${word.replace(/[\p{Cc}'\\#]/gu, bytes)}'`;
}
