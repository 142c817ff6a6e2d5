import { isRecord } from '../../../lib/input.ts';

/** Microsoft's clients send `claims` with `access_token` alone. OIDC Core has us ignore what we do not understand. */
export function asksForNoClaim(parameter: unknown): boolean {
  if (typeof parameter !== 'string') return false;
  try {
    const claims: unknown = JSON.parse(parameter);
    return isRecord(claims) && claims.id_token === undefined && claims.userinfo === undefined;
  } catch {
    return false;
  }
}
