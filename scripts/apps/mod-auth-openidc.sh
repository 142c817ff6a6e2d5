#!/usr/bin/env bash
# Installs Apache and mod_auth_openidc. Unlike apache2, apache2-bin starts no service.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/debian-packages.sh apache2-bin libapache2-mod-auth-openidc
