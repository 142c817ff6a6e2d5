#!/usr/bin/env bash
# Builds the Spring Security app in a copy of its source, again whenever that source changes.
set -euo pipefail
cd "$(dirname "$0")/../.."

source=test/system/stock-clients/spring
copy="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/spring"

[[ -f $copy/target/app-1.jar.original ]] && diff -rq -x target "$source" "$copy" >/dev/null && exit

rm -rf "$copy"
cp -R "$source" "$copy"
mvn --batch-mode --quiet --file "$copy/pom.xml" -Dmaven.test.skip package
