class SessionsController < ApplicationController
  def new
    redirect_to profile_path if signed_in?
  end

  def create
    auth = request.env['omniauth.auth']
    reset_session
    # uid is the sub claim. With a database: User.find_or_create_by!(uid: auth.uid)
    session[:uid] = auth.uid
    session[:claims] = auth.extra.raw_info.to_hash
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
