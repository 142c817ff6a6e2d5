#!/usr/bin/env bash
# Builds oauth2-proxy from its Go module.
set -euo pipefail

bin="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/bin"
version=v7.15.6

[[ $(go version -m "$bin/oauth2-proxy" 2>/dev/null) == *"oauth2-proxy/v7"?"$version"* ]] ||
  GOBIN="$bin" CGO_ENABLED=0 go install "github.com/oauth2-proxy/oauth2-proxy/v7@$version"
