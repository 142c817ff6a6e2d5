#!/usr/bin/env bash
# Builds release 1.0.0 from this repository's history, for the test of an upgrade.
set -euo pipefail
cd "$(dirname "$0")/../.."

folder="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/release-1.0.0"
[[ -f $folder/dist/main.js ]] && exit

mkdir -p "$folder"
git archive 744d84f | tar --extract --directory "$folder"
cd "$folder"
npm ci --no-audit --no-fund
