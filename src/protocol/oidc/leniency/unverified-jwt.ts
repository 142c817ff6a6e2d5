import { decodeJwt, decodeProtectedHeader } from 'jose';

/** What a parameter says, if it is a JWT. Anyone may have written it. */
export function readUnverified(parameter: unknown) {
  if (typeof parameter !== 'string') return undefined;
  try {
    return { header: decodeProtectedHeader(parameter), claims: decodeJwt(parameter) };
  } catch {
    return undefined;
  }
}
