#!/usr/bin/env bash
# Installs Express and express-openid-connect from npm.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/node-packages.sh express express@5.3.0 express-openid-connect@3.4.0 memorystore@1
