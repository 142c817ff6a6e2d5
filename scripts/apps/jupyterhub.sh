#!/usr/bin/env bash
# Installs JupyterHub from PyPI, and its proxy from npm.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/python-packages.sh jupyterhub jupyterhub==6.1.1 oauthenticator==17.4.0
scripts/node-packages.sh jupyterhub-proxy configurable-http-proxy@5.3.0
