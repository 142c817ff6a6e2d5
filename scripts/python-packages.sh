#!/usr/bin/env bash
# Installs packages from PyPI into a virtual environment in the tests' cache:  python-packages.sh FOLDER PACKAGE...
set -euo pipefail

venv="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/$1"

"$(dirname "$0")/debian-packages.sh" python3-venv
[[ -x $venv/bin/pip ]] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check "${@:2}"
