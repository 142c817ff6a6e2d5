import { decodeProtectedHeader, type ProtectedHeaderParameters } from 'jose';
import { quote, refusal } from './refusal.ts';

const LAYERS = {
  JWE: /^[\w-]+\.[\w-]*(\.[\w-]+){3}$/,
  JWS: /^[\w-]+\.[\w-]+\.[\w-]*$/,
};

/** Reads the header of a compact JWE or JWS, and refuses the extensions that change how either is read. */
export function readHeader(compact: string, layer: keyof typeof LAYERS): ProtectedHeaderParameters {
  const header = LAYERS[layer].test(compact) ? decode(compact) : undefined;
  if (!header) throw refusal(`must be a compact JWE around a compact JWS, and its ${layer} is malformed.`);
  if ('zip' in header) throw refusal('is compressed, which is not allowed.');
  if ('crit' in header) throw refusal('has critical header extensions, which are not allowed.');
  return header;
}

export function allowedAlgorithm(algorithm: unknown, allowed: readonly string[]): string {
  if (typeof algorithm === 'string' && allowed.includes(algorithm)) return algorithm;
  throw refusal(`uses the algorithm ${quote(algorithm)} where only ${allowed.join(', ')} are allowed.`);
}

function decode(compact: string): ProtectedHeaderParameters | undefined {
  try {
    return decodeProtectedHeader(compact);
  } catch {
    return undefined;
  }
}
