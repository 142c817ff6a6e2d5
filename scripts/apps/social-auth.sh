#!/usr/bin/env bash
# Installs Django and Python Social Auth from PyPI.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/python-packages.sh social-auth 'django~=5.2.0' social-auth-app-django==8.0.0 social-auth-core==7.0.0
