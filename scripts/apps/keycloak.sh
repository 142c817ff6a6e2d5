#!/usr/bin/env bash
# Unpacks Keycloak's own distribution from Maven Central, and builds it once, so that it starts quickly. Needs Java.
set -euo pipefail

folder="${XDG_CACHE_HOME:-$HOME/.cache}/wallet-sso/keycloak"
version=26.7.0

[[ -f $folder/built-$version ]] && exit

rm -rf "$folder"
mkdir -p "$folder"
cd "$folder"
mvn --batch-mode --quiet dependency:copy -DoutputDirectory=. \
  "-Dartifact=org.keycloak:keycloak-quarkus-dist:$version:tar.gz"
tar --extract --strip-components=1 --file ./*.tar.gz
rm ./*.tar.gz
# It would look for SSSD on the machine's D-Bus.
export DBUS_SYSTEM_BUS_ADDRESS="unix:path=$folder/no-bus"
JAVA_OPTS_APPEND=-XX:TieredStopAtLevel=1 bin/kc.sh build --db=dev-file
touch "built-$version"
