import { snapshotsPathOf } from '../../baseline/store/snapshots.js';
import { commandLine } from '../../project/package-manager.js';
import type { Site } from './site.js';

export const RATCHET_SUBJECT = 'Ratchet the benchmarks';
/** The trailer of a ratchet's commit that names the commit which it measured. */
export const RATCHET_TRAILER = 'Measured-commit';

export const quoted = (word: string) => commandLine([word], 'linux');
export const indented = (depth: number, text: string) => text.replace(/^(?=.)/gm, ' '.repeat(depth));

/** Until the main branch has a baseline, a change is measured against the commit that it is based on. */
export function gateScript({ metrics, bench }: Site, base: string, flags = '', findBase: string[] = []): string {
  return [
    `if [ -f ${quoted(metrics)} ]; then`,
    `  ${bench}${flags}`,
    'else',
    ...findBase.map((line) => `  ${line}`),
    `  ${bench} --against ${base}${flags}`,
    'fi',
  ].join('\n');
}

export const UNSHALLOW = '$(test "$(git rev-parse --is-shallow-repository)" = false || echo --unshallow)';

/** What differs between CI systems. Each is a piece of shell. */
interface Host {
  /** A git that may fetch and push. */
  git: string;
  /** Runs `bench` without the means to push, where the system allows it. */
  bench: string;
  reportFlags: string;
  branch: string;
  userName: string;
  userEmail: string;
  /** Asks for the branch `$proposal` to be merged into `$branch`: by options of its push, or by commands after that. */
  pushOptions: string;
  openRequest: string;
}

/**
 * Lands the baseline that `--ratchet-metrics` has just written for HEAD. It is never merged with another: where
 * the branch has a newer one, HEAD is judged again by that.
 *
 * Whoever can push a branch can write the proposal, so its snapshots are never run. It only names a commit of the
 * protected branch to compare with.
 */
export function landScript(site: Site, host: Host): string {
  return `set -e
branch=${host.branch}
proposal=${site.name}-ratchet
metrics=${quoted(site.metrics)}
snapshots=${quoted(snapshotsPathOf(site.metrics))}
remote() { ${host.git} "$@"; }
fetch() { remote fetch --quiet --no-recurse-submodules "$@" && git rev-parse FETCH_HEAD; }
same_baseline() { git diff --quiet "$1" "$2" -- "$metrics" "$snapshots"; }
same_code() { git diff --quiet "$1" "$2" -- :/ ":!$metrics" ":!$snapshots"; }
measured() { git log -1 --format='%(trailers:key=${RATCHET_TRAILER},valueonly)' "$1" -- "$metrics" "$snapshots"; }
precedes() { git merge-base --is-ancestor "$1" "$2" 2>/dev/null; }
finish() { echo "$1"; exit 0; }
git config user.name ${host.userName}
git config user.email ${host.userEmail}

judged_by=HEAD
tip=$(fetch origin "refs/heads/$branch")
for attempt in 1 2 3 4 5; do
  precedes HEAD "$tip" || finish "Skipped: this commit is no longer on $branch."
  if ! same_baseline "$judged_by" "$tip"; then
    fetch ${UNSHALLOW} origin "$tip" >/dev/null
    same_code HEAD "$tip" || precedes "$(measured "$tip")" HEAD || finish 'Skipped: a later commit has set the baseline.'
    echo 'The baseline has moved. Measuring against the new one.'
    rm -rf -- "$metrics" "$snapshots"
    git read-tree "$tip"
    git ls-files -z -- "$metrics" "$snapshots" | git checkout-index -z --stdin
    git reset --quiet
    ${host.bench} --ratchet-metrics${host.reportFlags}
    judged_by=$tip
  fi

  # The commit is the tip with this baseline, and nothing else that the job has written.
  git read-tree "$tip"
  git add --all -- "$metrics"
  mkdir -p -- "$snapshots"
  git check-ignore --quiet -- "$snapshots" || git add --all --force -- "$snapshots"
  commit=$(git commit-tree -p "$tip" -m '${RATCHET_SUBJECT}' -m "${RATCHET_TRAILER}: $(git rev-parse HEAD)" "$(git write-tree)")
  git reset --quiet

  # A baseline that waits to be merged counts too, for as long as it builds on that of the branch.
  proposed=$(remote ls-remote origin "refs/heads/$proposal")
  [ -z "$proposed" ] || proposed=$(fetch ${UNSHALLOW} origin "refs/heads/$proposal")
  if [ -n "$proposed" ] && ! precedes "$proposed" "$tip" &&
    same_baseline "$(git merge-base "$proposed" "$tip")" "$tip" && precedes "$(measured "$proposed")" "$tip"; then
    precedes "$(measured "$proposed")" HEAD || finish "Skipped: the branch $proposal has a later baseline."
    echo "Measuring against the commit whose baseline waits in the branch $proposal."
    ${host.bench} --against "$(measured "$proposed")" --format json=.bench/proposal.json${host.reportFlags}
    grep -Eq '"verdict": ?"(improved|added)"' .bench/proposal.json || finish "The branch $proposal stays as it is."
  fi

  if same_baseline "$commit" "$tip"; then finish 'The baseline stays as it is.'; fi
  if remote push --no-verify origin "$commit:refs/heads/$branch"; then finish "The baseline is on $branch."; fi
  tip=$(fetch origin "refs/heads/$branch")
  [ "$tip" = "$(git rev-parse "$commit^")" ] || continue

  echo "$branch refused the push. Proposing the baseline in the branch $proposal."
  remote push --no-verify --force-with-lease="refs/heads/$proposal:$proposed" origin "$commit:refs/heads/$proposal"${host.pushOptions}
${host.openRequest && `${indented(2, host.openRequest)}\n`}  finish "Merge the branch $proposal to move the baseline."
done
echo "Skipped: $branch moved during each of $attempt attempts. The job of its last commit takes over."`;
}
