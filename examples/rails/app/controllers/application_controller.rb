class ApplicationController < ActionController::Base
  private

  def signed_in?
    session.key?(:uid)
  end
end
