require 'rails'
require 'action_controller/railtie'
require 'active_record/railtie'
require 'omniauth_openid_connect'
require 'omniauth/rails_csrf_protection'

# Paste the first block that `wallet-sso clients add --preset omniauth` printed
# into config/initializers/omniauth.rb.
module Demo
  class Application < Rails::Application
    config.load_defaults 6.1
    config.eager_load = false
    config.active_record.dump_schema_after_migration = false
    config.consider_all_requests_local = Rails.env.development?
  end
end
