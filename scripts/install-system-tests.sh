#!/usr/bin/env bash
# Installs all that `npm run test:system` needs, on Debian or Ubuntu. A second run does only what is missing.
# Names run only those parts of scripts/install/:  scripts/install-system-tests.sh django spring
set -euo pipefail
cd "$(dirname "$0")/.."

mkdir -p "${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/bin"

packages=(
  redis-server redis-sentinel postgresql pgbouncer nginx openssl python3-venv
  ruby-rails puma ruby-sqlite3 ruby-omniauth-openid-connect ruby-omniauth-rails-csrf-protection
)
# These are often installed by other means, and then a second copy would only be in the way.
command -v chromium >/dev/null || packages+=(chromium)
command -v cc >/dev/null || packages+=(gcc libc6-dev)
command -v go >/dev/null || packages+=(golang-go)
command -v javac >/dev/null || packages+=(default-jdk-headless)
command -v mvn >/dev/null || packages+=(maven)

scripts/debian-packages.sh "${packages[@]}"

# From 1.21 on, Go fetches the newer toolchain that a module asks for. Debian 12 packages 1.19.
if [[ $(go env GOVERSION) =~ ^go1\.([0-9]+) ]] && ((BASH_REMATCH[1] < 21)); then
  echo "$(go env GOVERSION) is too old. Put Go 1.21 or later on the PATH (https://go.dev/dl/), and run this again." >&2
  exit 1
fi

parts=()
for name in "$@"; do parts+=("scripts/install/$name.sh"); done
((${#parts[@]})) || parts=(scripts/install/*.sh)

for part in "${parts[@]}"; do
  echo "Running $part"
  bash "$part"
done
