#!/usr/bin/env bash
# Installs Traefik, which Debian lacks, and a newer Caddy, from conda-forge. Needs micromamba.
set -euo pipefail

folder="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/proxies"

[[ -x $folder/bin/traefik && -x $folder/bin/caddy ]] ||
  micromamba create --quiet --yes --prefix "$folder" --override-channels --channel conda-forge traefik=3.7 caddy=2.11
