import { decodeJwt, UnsecuredJWT } from 'jose';
import { errors, type KoaContextWithOIDC } from 'oidc-provider';

/**
 * Bytes of parameters, as JSON, that keep what one request stores under 8 kB. Sealing a row adds a third. A pushed
 * request is also wrapped in a JWT, and a device's is stored twice when its code is confirmed.
 */
const MAX_BYTES = { authorization: 4800, pushed_authorization_request: 4096, device_authorization: 2048 };

/** Runs after oidc-provider's own checks of an authorization, device or pushed request, and before it is stored. */
export function limitRequestSize({ oidc }: KoaContextWithOIDC): void {
  const { params = {} } = oidc;
  const route = oidc.route as keyof typeof MAX_BYTES;
  // A device gets no redirect, so nothing would ever return it.
  if (route === 'device_authorization') params.state = undefined;
  // The hint has been verified, and only its subject is read from now on. A pushed one is verified again at its use.
  if (route !== 'pushed_authorization_request' && typeof params.id_token_hint === 'string') {
    params.id_token_hint = new UnsecuredJWT({ sub: decodeJwt(params.id_token_hint).sub }).encode();
  }
  const size = jsonBytes(params);
  if (size <= MAX_BYTES[route]) return;
  const [longest] = Object.keys(params).sort((a, b) => jsonBytes(params[b]) - jsonBytes(params[a]));
  throw new errors.InvalidRequest(
    `The parameters take ${size} bytes, and may take ${MAX_BYTES[route]}. Send a shorter ${longest}.`,
  );
}

/** What a value takes in the store, where one character can be six bytes. */
export function jsonBytes(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value) ?? '');
}
