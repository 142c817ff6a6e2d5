/** What an audit entry's code means, where the code does not say it. */
const WORDS: Record<string, string> = {
  browser: 'Signed in',
  session: 'Signed in with an open session',
  console: 'Opened the console',
  account: 'Opened their account page',
  'hand-off': 'Signed in with a phone',
  passkey: 'Signed in with a passkey',
  'passkey-renewal': 'Signed in with a passkey and its wallet',
  'wallet-proof': 'Signed in without a redirect',
  'gate-set': 'Token gating rules saved',
  'gate-removed': 'Token gating rules removed',
  'group-lost': 'Signed out of an app for a lost group',
  'resource-set': 'API saved',
  'resource-removed': 'API removed',

  invalid_redirect_uri: 'The redirect URI is not registered',
  invalid_client: 'The app could not prove who it is',
  invalid_grant: 'A code or refresh token was not good',
  invalid_scope: 'The app asked for a scope that it may not have',
  invalid_target: 'The app asked for an API that it may not use',
  invalid_request: 'A request was not well formed',
  unauthorized_client: 'The app is not allowed to do this',
  unsupported_response_type: 'The app must use response_type=code',
  unsupported_grant_type: 'The app used a grant that is not offered',
  invalid_signature: 'A signature was wrong',
  group_required: 'Not in an allowed group',
  account_disabled: 'The account is disabled',
  wallet_not_allowed: 'This kind of wallet is not allowed',
  chain_unavailable: 'A chain could not be reached',
};

/** Any other code reads well enough as a sentence: `app-secret-rotated`, `challenge_expired`. */
export function wordsFor(event: string): string {
  return WORDS[event] ?? event.replace(/[-_]/g, ' ').replace(/^./, (first) => first.toUpperCase());
}
