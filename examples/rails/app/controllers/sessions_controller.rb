class SessionsController < ApplicationController
  def new
    redirect_to profile_path if current_user
  end

  def create
    # The claims of the ID token and of userinfo
    claims = request.env['omniauth.auth'].extra.raw_info.to_hash
    reset_session
    session[:user_id] = User.from_claims(claims).id
    session[:claims] = claims
    redirect_to profile_path
  end

  def failure
    redirect_to root_path, alert: 'You were not signed in. Try again.'
  end

  def destroy
    reset_session
    # OmniAuth answers this path by sending the browser to end the provider's session too.
    redirect_to '/auth/wallet-sso/logout'
  end
end
