#!/usr/bin/env bash
# Installs Synapse, the Matrix server, from PyPI.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/python-packages.sh synapse 'matrix-synapse[oidc]==1.163.2'
