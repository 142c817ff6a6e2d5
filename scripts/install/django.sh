#!/usr/bin/env bash
# Makes one virtual environment for both Django clients: mozilla-django-oidc and django-allauth.
set -euo pipefail
cd "$(dirname "$0")/../.."

venv="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/django"

[[ -x $venv/bin/pip ]] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check \
  -r examples/django/requirements.txt -r test/system/stock-clients/allauth/requirements.txt
