#!/usr/bin/env bash
# Installs the Next.js example's packages outside the checkout, again whenever its lock file changes.
set -euo pipefail
cd "$(dirname "$0")/../.."

copy="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/nextjs"

# npm writes the second file last, so it shows that an install finished.
cmp -s examples/nextjs/package-lock.json "$copy/package-lock.json" &&
  [[ -f $copy/node_modules/.package-lock.json ]] && exit

rm -rf "$copy"
mkdir -p "$copy"
cp examples/nextjs/{package.json,package-lock.json,.npmrc} "$copy"
cd "$copy"
npm ci --include=dev --no-audit --no-fund --loglevel=error
