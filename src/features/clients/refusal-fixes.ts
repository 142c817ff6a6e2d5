/** By the refusal's code. The first whose pattern matches the cause applies, or else the one with no pattern. */
const FIXES: Record<string, (string | [RegExp, string])[]> = {
  invalid_redirect_uri: [
    "If that address is the app's, add it to its redirect URIs exactly. If its scheme or host is wrong, correct the app's own base URL.",
  ],
  invalid_client: [
    [
      /assertion|jwk|key/i,
      'Check that the app signs its client assertion with a key in its jwks, and that its clock is right.',
    ],
    'Give the app its current secret. If that is lost, rotate it. An app with no secret must be registered as public.',
  ],
  invalid_grant: [
    [
      /pkce|code_verifier/i,
      'The app must send the code_verifier of the same request. Check that its session cookie survives the redirect.',
    ],
    [/redirect_uri/, 'The app must send the same redirect_uri to the token endpoint as in its request.'],
    [
      /code/,
      'A code works once, within a minute. Check that the callback does not run twice, and have the person sign in again.',
    ],
    'This is usual after a sign-out, a ban or an expiry. The app should send the person to sign in again.',
  ],
  invalid_request: [
    [/pkce|code_challenge/i, 'Turn on PKCE in the app, with the method S256.'],
    [/post_logout_redirect_uri/, "If that address is the app's, add it to its sign-out redirect URIs exactly."],
    [/id_token_hint/, 'The app must send an ID token that this provider gave to it, or none.'],
    [
      /not allowed for this client/,
      'Give the app deviceFlow, directSignIn, web3Token or serviceScopes, whichever it uses.',
    ],
    'Correct the parameter that the cause names, in the settings of the app.',
  ],
  invalid_scope: ['Have the app ask for openid and the scopes in its settings above. A refresh cannot add a scope.'],
  invalid_target: [
    [/^Name the API/, 'Have the app send the parameter resource, or ask for scopes that only one of its APIs has.'],
    "Add the API to the app's resources, or have the app send no resource.",
  ],
  unauthorized_client: ['Give the app deviceFlow, directSignIn, web3Token or serviceScopes, whichever it uses.'],
  unsupported_response_type: ['Set the response type to code in the app.'],
  unsupported_grant_type: ['Have the app use the authorization code grant.'],
  request_not_supported: ['Turn off signed request objects in the app.'],
  unmet_authentication_requirements: [
    "Have the app ask for an acr that is in the discovery document's acr_values_supported, or not call it essential.",
  ],
  wallet_required: ["If a passkey should be enough, turn off the app's requireWallet."],
  rule_failed: ['Run wallet-sso doctor, and correct the gate that it names.'],
  group_required: [
    "If they should get in, give them one of the app's allowed groups. Preview their claims to see which they have.",
  ],
  wallet_not_allowed: ["If they should get in, add this kind to the app's wallets."],
  chain_not_allowed: ["If they should get in, add the chain to the app's contractChains."],
  chain_not_supported: ['Add the chain to the setting ethereum.chains.'],
  chain_unavailable: ['Run wallet-sso doctor to see which node does not answer, and add a second one.'],
  account_disabled: ['If they should get in, enable their account.'],
  email_unavailable: [
    'The person must verify an email of their own on the sign-in page, or the app can take placeholders.',
  ],
  username_required: [
    'The person must sign in on the page once. An app with only direct sign-in should use username: short.',
  ],
};

/** What an admin can do about a refusal. Where only the person can act, the cause has told them how. */
export function fixFor({ event, detail = '' }: { event: string; detail?: string }): string | undefined {
  const fixes = Object.hasOwn(FIXES, event) ? FIXES[event] : undefined;
  const fix = fixes?.find((each) => typeof each === 'string' || each[0].test(detail));
  return Array.isArray(fix) ? fix[1] : fix;
}
