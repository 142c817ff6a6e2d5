import { createPublicKey } from 'node:crypto';
import jose from 'node-jose';
import { generateAppKey } from '../../src/domain/wallets/flow/dapper/app-key.ts';

/**
 * A stand-in for Dapper, made with node-jose as Dapper's sample code is: it signs claims with a key that it embeds in
 * the JWS, and encrypts that to the app's RSA key. A second one with the same `appKey` is a forger.
 */
export async function dapperIssuer({ appKey = generateAppKey('rsa'), alg = 'ES256' } = {}) {
  const signingKey = await (alg === 'ES256' ? jose.JWK.createKey('EC', 'P-256') : jose.JWK.createKey('RSA', 2048));
  const recipient = await jose.JWK.asKey(createPublicKey(appKey.publicKeyPem).export({ format: 'jwk' }));

  const sign = (claims: unknown, { embedKey = true, fields = {} } = {}): Promise<string> =>
    jose.JWS.createSign(
      { format: 'compact', fields: { alg, ...fields } },
      { key: signingKey, reference: embedKey ? 'jwk' : 'kid' },
    )
      .update(JSON.stringify(claims), 'utf8')
      .final();

  const encrypt = (text: string, { alg = 'RSA-OAEP', enc = 'A256GCM', zip = false } = {}): Promise<string> =>
    jose.JWE.createEncrypt({ format: 'compact', contentAlg: enc, zip, fields: { alg } }, recipient)
      .update(text, 'utf8')
      .final();

  return {
    appKey,
    jwk: signingKey.toJSON(),
    thumbprint: (await signingKey.thumbprint('SHA-256')).toString('base64url') as string,
    sign,
    encrypt,
    token: async (claims: unknown) => encrypt(await sign(claims)),
  };
}
