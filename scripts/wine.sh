#!/usr/bin/env bash
# Runs the main job on Windows Node under Wine. What it installs is kept for the next run, in the folder $1 if given.
set -euo pipefail
cd "$(dirname "$0")/.."
mkdir -p "${1:-node_modules/.cache/wine}"
work=$(cd "${1:-node_modules/.cache/wine}" && pwd)

for tool in wine x86_64-w64-mingw32-gcc micromamba; do
  command -v "$tool" >/dev/null && continue
  echo "$tool is missing. This needs micromamba, and Debian's wine, wine64 and gcc-mingw-w64-x86-64-win32." >&2
  exit 2
done

export WINEPREFIX=$work/prefix WINEDEBUG=-all POWERSHELL_TELEMETRY_OPTOUT=1 POWERSHELL_UPDATECHECK=Off
# Ends the processes of this prefix, and no others.
trap 'wineserver -k || true' EXIT

if [ ! -e "$work/windows/node.exe" ]; then
  micromamba create -q -y -p "$work/windows" --platform win-64 --override-channels -c conda-forge nodejs powershell
fi

random_dll=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
if [ ! -e "$random_dll" ]; then
  wine winecfg -v win10
  # esbuild is written in Go, which takes its random bytes from a library that Wine 8 lacks.
  [ -e "$random_dll" ] || x86_64-w64-mingw32-gcc -shared -o "$random_dll" -x c - -ladvapi32 <<'C'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return RtlGenRandom(data, size); }
C
fi

# The package as it is published, with the dependencies that npm picks for Windows.
mkdir -p "$work/tool"
npm run -s build
tarball=$(npm pack -s --ignore-scripts --pack-destination "$work" | tail -n 1)
echo '{}' >"$work/tool/package.json"
rm -rf "$work/tool/node_modules/ratchet-bench" "$work/tool/package-lock.json"
npm install -s --prefix "$work/tool" --os=win32 --cpu=x64 --ignore-scripts --no-audit "$work/$tarball"

WINEPATH="Z:$work/windows/powershell" WINE_NODE=$work/windows/node.exe \
  WINE_BENCH=$work/tool/node_modules/ratchet-bench/bin/bench.js \
  node --import tsx --test --test-reporter=spec "${@:2}" scripts/wine.test.ts
