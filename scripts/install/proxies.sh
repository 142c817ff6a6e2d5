#!/usr/bin/env bash
# The proxies that forward auth is tested behind, beside nginx.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/debian-packages.sh caddy haproxy
