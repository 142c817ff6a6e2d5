#!/usr/bin/env bash
# Installs Debian's Rails, the gems that `rails new --skip-javascript` names, and OmniAuth.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/debian-packages.sh ruby-rails puma ruby-sqlite3 ruby-sass-rails ruby-byebug ruby-listen ruby-bootsnap \
  ruby-jbuilder ruby-web-console ruby-spring ruby-capybara ruby-selenium-webdriver \
  ruby-omniauth-openid-connect ruby-omniauth-rails-csrf-protection
