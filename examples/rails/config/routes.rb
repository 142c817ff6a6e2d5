Rails.application.routes.draw do
  root 'sessions#new'
  get 'profile', to: 'profiles#show'
  get 'drafts', to: 'drafts#index'
  post 'auth/backchannel-logout', to: 'logouts#create'
  get 'auth/wallet-sso/callback', to: 'sessions#create'
  get 'auth/failure', to: 'sessions#failure'
  delete 'session', to: 'sessions#destroy'
end
