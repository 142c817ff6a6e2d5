require 'net/http'

# Back-channel logout: the provider says when a person is banned, or signs out elsewhere.
class LogoutsController < ActionController::API
  EVENT = 'http://schemas.openid.net/event/backchannel-logout'.freeze

  def create
    claims = signed_claims(params[:logout_token].to_s)
    return head :bad_request unless claims && for_this_app?(claims) && logout_token?(claims)

    Logout.create!(sub: claims['sub'], sid: claims['sid'], iat: claims['iat'])
    head :ok
  end

  private

  def provider
    Rails.configuration.x.wallet_sso
  end

  def signed_claims(token)
    keys = JSON::JWK::Set.new(JSON.parse(Net::HTTP.get(URI(provider[:jwks_uri]))))
    JSON::JWT.decode(token, keys, [:RS256])
  rescue JSON::JWT::Exception
    nil
  end

  def for_this_app?(claims)
    claims['iss'] == provider[:issuer] && Array(claims['aud']).include?(provider[:client_id])
  end

  # An ID token is signed by the same key, for the same app.
  def logout_token?(claims)
    claims.dig('events', EVENT) && !claims.key?('nonce') && claims['exp'].to_i > 1.minute.ago.to_i
  end
end
