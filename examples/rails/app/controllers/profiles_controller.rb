class ProfilesController < ApplicationController
  before_action { redirect_to root_path unless signed_in? }

  def show
    @uid = session[:uid]
    @claims = session[:claims]
  end
end
