import { authMethodOf, callbackOf, endpointUrl, type Preset, type Registration, scopesOf, secretOf } from './preset.ts';
import { lines, singleQuoted } from './text.ts';

function endpointOptions(issuer: string): string[] {
  return [
    `      authorization_endpoint: ${singleQuoted(endpointUrl(issuer, 'authorization'))},`,
    `      token_endpoint: ${singleQuoted(endpointUrl(issuer, 'token'))},`,
    `      userinfo_endpoint: ${singleQuoted(endpointUrl(issuer, 'userinfo'))},`,
    `      jwks_uri: ${singleQuoted(endpointUrl(issuer, 'jwks'))},`,
    `      end_session_endpoint: ${singleQuoted(endpointUrl(issuer, 'end_session'))},`,
    // The gem fills an endpoint's missing port from this option, whose default is 443.
    `      port: ${new URL(issuer).port || 80},`,
  ];
}

/** It needs none of the other blocks, since 1.0.0 printed it alone. */
function initializer(registration: Registration, { uri, providerId }: { uri: string; providerId: string }): string {
  const { issuer, client } = registration;
  const secret = secretOf(registration);
  const [afterSignOut] = client.postLogoutRedirectUris;
  const canDiscover = issuer.startsWith('https:');
  return lines(
    'Rails.application.config.middleware.use OmniAuth::Builder do',
    '  provider :openid_connect,',
    `    name: ${singleQuoted(providerId)},`,
    `    issuer: ${singleQuoted(issuer)},`,
    canDiscover ? '    discovery: true,' : "    discovery: false, # Ruby's discovery insists on https",
    `    scope: %i[${scopesOf(client).join(' ')}],`,
    client.public ? "    pkce: true, # GitLab's fork of the gem has no PKCE, and needs a secret" : '    pkce: true,',
    `    client_auth_method: :${authMethodOf(client)},`,
    afterSignOut && `    post_logout_redirect_uri: ${singleQuoted(afterSignOut)},`,
    '    client_options: {',
    `      identifier: ${singleQuoted(client.id)},`,
    secret && `      secret: ${singleQuoted(secret)},`,
    `      redirect_uri: ${singleQuoted(uri)},`,
    ...(canDiscover ? [] : endpointOptions(issuer)),
    '    }',
    'end',
    '',
    '# For a controller that verifies logout tokens',
    'Rails.application.config.x.wallet_sso = {',
    `  issuer: ${singleQuoted(issuer)},`,
    `  client_id: ${singleQuoted(client.id)},`,
    `  jwks_uri: ${singleQuoted(endpointUrl(issuer, 'jwks'))},`,
    '}',
  );
}

function gems(isPublic: boolean): string {
  return lines(
    ...(isPublic
      ? ["gem 'omniauth_openid_connect'"]
      : [
          "# The fork that Debian packages. From RubyGems, you can take gem 'omniauth_openid_connect' instead.",
          "gem 'gitlab-omniauth-openid-connect', require: 'omniauth_openid_connect'",
        ]),
    "gem 'omniauth-rails_csrf_protection'",
  );
}

function routes(providerId: string): string {
  return lines(
    'Rails.application.routes.draw do',
    "  root 'wallet_sessions#show'",
    `  get 'auth/${providerId}/callback', to: 'wallet_sessions#create'`,
    "  get 'auth/failure', to: redirect('/')",
    "  delete 'wallet_session', to: 'wallet_sessions#destroy'",
    'end',
  );
}

function controller(providerId: string): string {
  return lines(
    'class WalletSessionsController < ApplicationController',
    '  def show',
    '    @user = WalletUser.find_by(id: session[:wallet_user_id])',
    '  end',
    '',
    '  def create',
    "    auth = request.env['omniauth.auth']",
    '    claims = auth.extra.raw_info',
    '    user = WalletUser.find_or_create_by!(sub: auth.uid)',
    "    user.update!(name: claims['name'], wallet_address: claims['wallet_address'], groups: claims['groups'].to_a)",
    '    reset_session',
    '    session[:wallet_user_id] = user.id',
    '    redirect_to root_path',
    '  end',
    '',
    '  def destroy',
    '    reset_session',
    "    # OmniAuth answers this path by sending the browser to end the provider's session too.",
    `    redirect_to '/auth/${providerId}/logout'`,
    '  end',
    'end',
  );
}

function page(providerId: string): string {
  return lines(
    '<% if @user %>',
    '  <p>Signed in as <%= @user.name %>, user <b><%= @user.id %></b></p>',
    '  <ul><% @user.groups.each do |group| %><li><%= group %></li><% end %></ul>',
    "  <%= button_to 'Sign out', wallet_session_path, method: :delete, data: { turbo: false } %>",
    '<% else %>',
    `  <%= button_to 'Sign in', '/auth/${providerId}', data: { turbo: false } %>`,
    '<% end %>',
  );
}

const COMMANDS = lines(
  'bundle check || bundle install',
  'bin/rails generate model WalletUser sub:string:uniq name:string wallet_address:string groups:json',
  'bin/rails db:migrate',
);

export const omniauth: Preset = {
  title: 'Rails (omniauth_openid_connect)',
  kind: 'library',
  checked: { how: 'run', version: "GitLab's fork 0.10, on Rails 6.1, both from Debian 12" },
  options: { pinEmail: false },
  callbackPath: '/auth/wallet-sso/callback',
  notes: [
    'The text is all that a project fresh from `rails new` needs. It was run on one made with `--skip-javascript`. The release on RubyGems was not run.',
    'A site that has its own users and sessions needs only the first two blocks. Key people on `auth.uid`, which is `sub`.',
    "Each sign-in replaces the user's `groups`. They are asked for if the app has an `--allowed-group` or a `--shown-group`.",
    'Signing out goes on to the provider. The gem sends no `client_id` there, so leave `strictLogout` off.',
    'The gem takes no logout tokens, so a ban stops the next sign-in and leaves the present session. [The example](../../examples/README.md) adds a controller that ends it.',
  ],

  settings(registration) {
    const { client } = registration;
    const callback = callbackOf(client, /\/([\w-]+)\/callback$/);
    const { providerId } = callback;
    return [
      { file: 'config/initializers/omniauth.rb', language: 'ruby', text: initializer(registration, callback) },
      { file: 'Gemfile, at the end', language: 'ruby', text: gems(client.public) },
      { file: 'config/routes.rb, at the end', language: 'ruby', text: routes(providerId) },
      { file: 'app/controllers/wallet_sessions_controller.rb', language: 'ruby', text: controller(providerId) },
      { file: 'app/views/wallet_sessions/show.html.erb', language: 'erb', text: page(providerId) },
      { file: 'a shell', language: 'sh', text: COMMANDS },
    ];
  },
};
