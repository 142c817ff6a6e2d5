#!/usr/bin/env bash
# Installs Synapse, the Matrix server, from PyPI into a virtual environment of its own.
set -euo pipefail
cd "$(dirname "$0")/../.."

version=1.163.2
venv="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/synapse"

scripts/debian-packages.sh python3-venv
[[ -x $venv/bin/pip ]] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check "matrix-synapse[oidc]==$version"
