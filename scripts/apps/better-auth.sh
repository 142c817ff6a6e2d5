#!/usr/bin/env bash
# Installs Better Auth from npm.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/node-packages.sh better-auth better-auth@1.7.29
