#!/usr/bin/env bash
# A short pass of the tests on conda-forge's newest Node, or on the version that is given: scripts/newest-node.sh 22
set -euo pipefail
cd "$(dirname "$0")/.."

if ! command -v micromamba >/dev/null; then
  echo 'micromamba is missing. It installs the other Node. With that Node on PATH, "npm run test:short" does the same.' >&2
  exit 2
fi

prefix=$(mktemp -d)
trap 'rm -rf "$prefix"' EXIT
micromamba create -q -y -p "$prefix/node" --override-channels -c conda-forge "nodejs${1:+=$1}"
echo "The short pass, on Node $("$prefix/node/bin/node" --version)"
PATH=$prefix/node/bin:$PATH npm run -s test:short
