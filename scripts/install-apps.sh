#!/usr/bin/env bash
# Installs all that `npm run test:apps` needs, on Debian or Ubuntu. A second run does only what is missing.
# Names run only those parts of scripts/apps/:  scripts/install-apps.sh synapse
set -euo pipefail
cd "$(dirname "$0")/.."

mkdir -p "${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/bin"
command -v chromium >/dev/null || scripts/debian-packages.sh chromium

parts=()
for name in "$@"; do parts+=("scripts/apps/$name.sh"); done
((${#parts[@]})) || parts=(scripts/apps/*.sh)

for part in "${parts[@]}"; do
  echo "Running $part"
  bash "$part"
done
