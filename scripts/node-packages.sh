#!/usr/bin/env bash
# Installs packages from npm into a folder in the tests' cache:  node-packages.sh FOLDER PACKAGE...
set -euo pipefail

folder="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/$1"

mkdir -p "$folder"
npm install --prefix "$folder" --save-exact --ignore-scripts --no-audit --no-fund --loglevel=error "${@:2}"
