#!/usr/bin/env bash
# Installs Django, mozilla-django-oidc and django-allauth, which the system tests use too.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/debian-packages.sh python3-venv
bash scripts/install/django.sh
