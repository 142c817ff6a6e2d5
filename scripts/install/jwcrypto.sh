#!/bin/sh
# Installs Python's jwcrypto, the independent maker of secp256k1 tokens in test/system/dapper-jwcrypto.test.ts.
set -eu

version=1.5.6
venv="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/jwcrypto"

if "$venv/bin/python" -c "import importlib.metadata as m, jwcrypto.jwe; assert m.version('jwcrypto') == '$version'" 2>/dev/null; then
  exit 0
fi
python3 -m venv --clear "$venv"
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check "jwcrypto==$version"
