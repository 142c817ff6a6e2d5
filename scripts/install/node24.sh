#!/bin/sh
# Installs Node 24 from the npm package "node", for scripts/test-on-node-24.sh and the Dockerfile's steps.
set -eu

folder="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/node24"

if "$folder/node_modules/node/bin/node" --version 2>/dev/null | grep -q '^v24\.'; then
  exit 0
fi
mkdir -p "$folder"
npm install --prefix "$folder" --no-audit --no-fund node@24
