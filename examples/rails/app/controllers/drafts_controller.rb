class DraftsController < ApplicationController
  before_action :require_user

  def index
    render plain: 'This page is for editors.', status: :forbidden unless current_user.can?(:read_drafts)
  end
end
