// Stands in for `node:fs` in a page. No script can reach these functions, which adapters/script/figures.ts replaces.

const unavailable = () => {
  throw new Error('A browser has no file system');
};
const writes = { writeFile: unavailable, appendFile: unavailable };

export default {
  ...writes,
  writeFileSync: unavailable,
  appendFileSync: unavailable,
  createWriteStream: unavailable,
  promises: { ...writes },
};
