#!/usr/bin/env bash
# Installs Gitea from conda-forge. Needs micromamba.
set -euo pipefail
cd "$(dirname "$0")/../.."

folder="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/gitea"
version=1.25.5

compgen -G "$folder/conda-meta/gitea-$version-*" >/dev/null ||
  micromamba create --quiet --yes --prefix "$folder" --override-channels --channel conda-forge "gitea=$version"
