import * as oidc from 'openid-client';

export const WALLET_PROOF = 'urn:wallet-sso:grant-type:wallet-proof';
export const DOMAIN = 'app.example.com';

/** Registers an app that has its own wallet button, and plays its back end. */
export async function addDirectApp(provider, options = {}) {
  const app = await provider.addApp({ directSignIn: true, origins: [`https://${DOMAIN}`], ...options });
  const challenge = (request) =>
    app.post('/api/v1/challenges', { json: { domain: DOMAIN, ...(!app.secret && { client_id: app.id }), ...request } });

  /** The form fields of a wallet's answer to a new challenge. */
  async function prove(wallet, terms = {}) {
    const { proof, ...fields } = await wallet.prove(async (request) => {
      const { status, body } = await challenge({ ...request, ...terms });
      if (status !== 200) throw new Error(`The challenge was refused: ${JSON.stringify(body)}`);
      return body;
    });
    return proof ? { ...fields, proof: JSON.stringify(proof) } : fields;
  }
  const redeem = (fields, headers?) => app.post('/token', { grant_type: WALLET_PROOF, ...fields }, headers);

  return {
    ...app,
    challenge,
    prove,
    redeem,
    /** The token endpoint's answer, good or bad. */
    tryDirect: async (wallet, fields = {}) => redeem({ ...(await prove(wallet)), ...fields }),
    /** Through openid-client, which checks the ID token. */
    direct: async (wallet, fields = {}, more?) =>
      oidc.genericGrantRequest(app.config, WALLET_PROOF, { ...(await prove(wallet)), ...fields }, more),
    exchange: (token, fields = {}) =>
      app.post('/token', {
        grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
        subject_token_type: 'urn:wallet-sso:token-type:web3-token',
        subject_token: token,
        ...fields,
      }),
    verifyRequest: (json) => app.post('/api/v1/signed-requests/verify', { json }),
  };
}

/** Matches the token endpoint's refusal of a proof. */
export const refusal = (reason, error = 'invalid_grant') => ({ status: 400, body: { error, reason } });

/** Changes an account as an admin would. */
export const changeAccount = (provider, sub, changes) =>
  provider.services.accounts.update(sub, (account) => ({ ...account, ...changes }));
