#!/usr/bin/env bash
# Install Bluesky's server, and the Node, PostgreSQL and Redis that it needs, into the folder $1.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
installer=${CONDA:-micromamba}
if ! command -v "$installer" > /dev/null; then
    echo "$installer was not found. Install micromamba, or set CONDA to mamba or conda." >&2
    exit 1
fi
mkdir -p "$1" && cd "$1"
rm -rf env node_modules
"$installer" create --yes --quiet --prefix "$PWD/env" --override-channels --channel conda-forge \
    nodejs=22 postgresql redis-server
prefix=$PWD/env
export PATH=$prefix/bin:$PATH

cp "$here/package.json" .
npm install --ignore-scripts --no-package-lock --no-audit --no-fund --loglevel error

# Its own install script would fetch a binary from outside the registry. Unoptimised, it builds faster.
cd node_modules/better-sqlite3
CC=${CC:-cc} CXX=${CXX:-c++} CFLAGS=-O0 CXXFLAGS=-O0 \
    node "$prefix/lib/node_modules/npm/node_modules/node-gyp/bin/node-gyp.js" \
    rebuild --release --nodedir="$prefix" --silent > "$prefix/../build.log" 2>&1 ||
    { cat "$prefix/../build.log" >&2; exit 1; }
