class ApplicationController < ActionController::Base
  # The session is in a cookie, so it can be ended only when the browser comes back.
  before_action { reset_session if session[:claims] && Logout.ends?(session[:claims]) }

  helper_method :current_user

  private

  def current_user
    @current_user ||= User.find_by(id: session[:user_id])
  end

  def require_user
    redirect_to root_path unless current_user
  end
end
