#!/usr/bin/env bash
# Builds Miniflux from its Go module, and installs PostgreSQL for it.
set -euo pipefail
cd "$(dirname "$0")/../.."

cache="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso"
version=v2.3.5

scripts/debian-packages.sh postgresql
[[ $(go version -m "$cache/miniflux/miniflux.app" 2>/dev/null) == *"miniflux.app/v2"?"$version"* ]] ||
  GOBIN="$cache/miniflux" CGO_ENABLED=0 go install "miniflux.app/v2@$version"
