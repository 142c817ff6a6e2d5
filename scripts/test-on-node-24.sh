#!/bin/sh
# Runs `npm test` on Node 24, which the image uses. Arguments go to vitest.
set -eu
cd "$(dirname "$0")/.."

sh scripts/install/node24.sh
PATH="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/node24/node_modules/node/bin:$PATH"
node --version
exec npm test -- "$@"
