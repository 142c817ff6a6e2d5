class ProfilesController < ApplicationController
  before_action :require_user

  def show
    @claims = session[:claims]
  end
end
