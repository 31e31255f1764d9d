/** Commits these files under a subject, and returns the hash. */
export function commit(rig, subject, files = {}) {
  rig.write(files).git('add', '-A');
  rig.git('commit', '--allow-empty', '-qm', subject);
  return rig.git('rev-parse', 'HEAD').trim();
}
