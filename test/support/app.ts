import * as oidc from 'openid-client';
import { Visitor } from './visitor.ts';

export const REDIRECT_URI = 'http://127.0.0.1:9/callback';

/** A stock openid-client app, for any running provider. It checks each ID token's signature. */
export async function connectApp({ issuer, id, secret, redirectUri = REDIRECT_URI, transport = fetch, auth }) {
  const config = await oidc.discovery(
    new URL(issuer),
    id,
    {},
    auth ?? (secret ? oidc.ClientSecretBasic(secret) : oidc.None()),
    {
      execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
      [oidc.customFetch]: transport,
    },
  );

  /** An authorization request, and the way to redeem its answer. A parameter set to undefined is left out. */
  async function authorization(params = {}) {
    const verifier = oidc.randomPKCECodeVerifier();
    const all = {
      redirect_uri: redirectUri,
      scope: 'openid profile email',
      state: oidc.randomState(),
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      ...params,
    };
    const sent = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
    const checks = {
      pkceCodeVerifier: sent.code_challenge && verifier,
      expectedState: sent.state,
      expectedNonce: sent.nonce,
    };
    return {
      url: oidc.buildAuthorizationUrl(config, sent),
      sent,
      verifier,
      redeem: (callback, more?, options?) =>
        oidc.authorizationCodeGrant(config, new URL(callback), checks, more, options),
    };
  }

  /** Sends a visitor to the provider. `page` is where they end up, and the rest acts as that page's script does. */
  async function begin(params = {}, visitor = new Visitor(issuer, transport)) {
    const request = await authorization(params);
    return { ...request, ...atPage(visitor, await visitor.go(request.url), request.redeem) };
  }

  return {
    id,
    secret,
    config,
    authorization,
    begin,
    /** A whole sign-in. Returns openid-client's tokens, whose `claims()` are the ID token's. */
    async signIn(wallet, params = {}, visitor?) {
      return (await begin(params, visitor)).signIn(wallet);
    },
    refresh: (token, more?) => oidc.refreshTokenGrant(config, token, more),
    userinfo: (token) => oidc.fetchUserInfo(config, token, oidc.skipSubjectCheck),
    introspect: (token) => oidc.tokenIntrospection(config, token),
    /** A raw POST with this app's credentials, of a form or, given `{ json }`, of JSON. */
    async post(path, { json, ...fields } = {}, headers = {}) {
      const response = await transport(issuer + path, {
        method: 'POST',
        body: json ? JSON.stringify(json) : new URLSearchParams({ ...(!secret && { client_id: id }), ...fields }),
        headers: {
          ...(secret && { authorization: `Basic ${btoa(`${id}:${secret}`)}` }),
          ...(json && { 'content-type': 'application/json' }),
          ...headers,
        },
      });
      return { status: response.status, headers: response.headers, body: await response.json().catch(() => undefined) };
    },
  };
}

/** What a person can do on the sign-in page. */
export function atPage(visitor, page, redeem?) {
  const call = (route, body) => visitor.postJson(`${page.url.href}/${route}`, body);
  const bodyOf = (answer) => {
    if (answer.status !== 200) throw new Error(`${answer.url.pathname} answered ${answer.status}: ${answer.text}`);
    return answer.body;
  };
  const prove = (wallet) => wallet.prove(async (request) => bodyOf(await call('challenge', request)));
  /** Follows the answer of `verify` or `continue` to where it ends. */
  const follow = (answer) => visitor.go(bodyOf(answer).redirectTo);
  async function finish(answer) {
    const end = await follow(answer);
    if (!end.location) throw new Error(`The sign-in stopped at ${end.url.pathname}: ${end.text}`);
    return redeem(end.location);
  }
  /** Proves a wallet, and returns the verify route's answer, good or bad. */
  const tryWallet = async (wallet, more = {}) => call('verify', { ...(await prove(wallet)), ...more });
  return {
    visitor,
    page,
    call,
    prove,
    tryWallet,
    follow,
    finish,
    signIn: async (wallet, more?) => finish(await tryWallet(wallet, more)),
  };
}

/** Signs a wallet in as far as its code, and returns the form that would redeem it at /token. */
export async function unredeemedCode(app, wallet) {
  const attempt = await app.begin();
  const { location } = await attempt.follow(await attempt.tryWallet(wallet));
  const code = location.searchParams.get('code');
  return { grant_type: 'authorization_code', code, redirect_uri: REDIRECT_URI, code_verifier: attempt.verifier };
}
