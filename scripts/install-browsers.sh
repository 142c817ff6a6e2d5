#!/usr/bin/env bash
# Installs all that `npm run test:browsers` needs, on Debian: Firefox, WebKit, and a display for WebKit.
set -euo pipefail
"$(dirname "$0")/debian-packages.sh" firefox-esr webkit2gtk-driver xvfb xauth
