import { createHash, type KeyObject } from 'node:crypto';
import type { JWK, ProtectedHeaderParameters } from 'jose';
import type { Clock } from '../../../../lib/clock.ts';
import { messageOf } from '../../../../lib/errors.ts';
import type { Health } from '../../../../lib/health.ts';
import type { Attestation } from '../../verifier.ts';
import { readAppKey } from './app-key.ts';
import { checkClaims, emailIn, profileIn } from './claims.ts';
import { decryptToken } from './decrypt.ts';
import { refusal } from './refusal.ts';
import { RemoteKeys } from './remote-keys.ts';
import { type Claims, findSigner, readSignedClaims, type SignedClaims } from './signed-claims.ts';

interface Options {
  privateKeyPem: string;
  signingKeyThumbprints: string[];
  jwks?: { keys: JWK[] };
  jwksUrl?: string;
  trustUnpinnedUsername: boolean;
  clock: Clock;
}

interface Signer {
  thumbprint: string;
  trusted: boolean;
}

/** What an operator needs to see of a token. It holds no claim's value. */
export interface Inspection {
  encryptionHeader: ProtectedHeaderParameters;
  signatureHeader: ProtectedHeaderParameters;
  claimNames: string[];
  /** Of the key that made the signature. Absent where no key at hand did. */
  thumbprint?: string;
  /** Whether the settings trust that key. */
  trusted: boolean;
}

const JWKS_UNREACHABLE = 'The keys at flow.dapper.jwksUrl cannot be fetched. Check the URL.';

/** Reads the token of Dapper's `open-id` service: a JWE to the app's key, around a JWS of claims. */
export class DapperTokens {
  readonly #options: Options;
  readonly #appKey: KeyObject;
  readonly #remoteKeys: RemoteKeys | undefined;

  constructor(options: Options) {
    this.#options = options;
    this.#appKey = readAppKey(options.privateKeyPem);
    this.#remoteKeys = options.jwksUrl ? new RemoteKeys(options.jwksUrl, options.clock) : undefined;
  }

  /** Says what a token is worth beside a valid account proof for `expected.address`. Never throws. */
  async attest(token: string, expected: { address: string; appIdentifier: string }): Promise<Attestation> {
    let untrusted: Attestation = { trusted: false, digest: '' };
    try {
      const { signed, signer } = await this.#open(token);
      const { claims } = signed;
      const digest = digestOf(signed, signer);
      untrusted = { trusted: false, digest };
      checkClaims(claims, expected, this.#options.clock());

      const email = emailIn(claims);
      if (signer?.trusted) {
        return { trusted: true, digest, email, profile: profileIn(claims), problem: whyClaimIsDropped(claims) };
      }
      const profile = signer && this.#options.trustUnpinnedUsername ? profileIn(claims) : undefined;
      return { ...untrusted, email, profile, problem: await this.#whyUntrusted(signer) };
    } catch (error) {
      return { ...untrusted, problem: messageOf(error) };
    }
  }

  /** Throws `untrusted_dapper_token` for a token that cannot be read. */
  async inspect(token: string): Promise<Inspection> {
    const { encryptionHeader, signed, signer } = await this.#open(token);
    return {
      encryptionHeader,
      signatureHeader: signed.header,
      claimNames: Object.keys(signed.claims),
      thumbprint: signer?.thumbprint,
      trusted: signer?.trusted ?? false,
    };
  }

  /** Whether the settings let any token release anything. Never throws. */
  async checkHealth(): Promise<Health> {
    const health = (ok: boolean, detail: string) => ({ name: 'Dapper', ok, detail });
    if (await this.#isJwksUnreachable()) return health(false, JWKS_UNREACHABLE);
    const count = this.#options.signingKeyThumbprints.length + (await this.#listedKeys()).length;
    if (count > 0) return health(true, `Trusted signing keys: ${count}.`);
    if (this.#options.trustUnpinnedUsername) return health(true, 'No key is pinned: usernames only, as self-asserted.');
    return health(
      false,
      'No signing key is pinned, so no Dapper email or name is released. "wallet-sso dapper inspect TOKEN" shows the thumbprint for flow.dapper.signingKeyThumbprints.',
    );
  }

  async #open(token: string) {
    const { header, plaintext } = await decryptToken(token.trim(), this.#appKey);
    const signed = readSignedClaims(plaintext.trim());
    return { encryptionHeader: header, signed, signer: await this.#signerOf(signed) };
  }

  /** Anyone can embed a key, so that one counts only when pinned. A key that the header links to is never fetched. */
  async #signerOf(signed: SignedClaims): Promise<Signer | undefined> {
    const embedded = signed.header.jwk && (await findSigner(signed, [signed.header.jwk]));
    if (embedded && this.#options.signingKeyThumbprints.includes(embedded)) {
      return { thumbprint: embedded, trusted: true };
    }
    const listed = await findSigner(signed, await this.#listedKeys());
    if (listed) return { thumbprint: listed, trusted: true };
    return embedded ? { thumbprint: embedded, trusted: false } : undefined;
  }

  async #listedKeys(): Promise<JWK[]> {
    const keys = [...(this.#options.jwks?.keys ?? []), ...((await this.#remoteKeys?.get()) ?? [])];
    return keys.filter(({ use = 'sig' }) => use === 'sig');
  }

  async #isJwksUnreachable(): Promise<boolean> {
    return this.#remoteKeys !== undefined && (await this.#remoteKeys.get()) === undefined;
  }

  async #whyUntrusted(signer: Signer | undefined): Promise<string> {
    if (await this.#isJwksUnreachable()) return JWKS_UNREACHABLE;
    if (!signer) return refusal('has a signature that neither its own key nor a configured key made.').message;
    // Anyone can put a thumbprint in the log, so this must not read as advice to pin it.
    return refusal(
      `is signed by a key that is not in flow.dapper.signingKeyThumbprints (${signer.thumbprint}). Pin only what "wallet-sso dapper inspect" shows for a token from a sign-in of your own.`,
    ).message;
  }
}

/** The signer is part of it, or a forger could guess someone's claims and tie them to his own address first. */
function digestOf({ claims }: SignedClaims, signer: Signer | undefined): string {
  return createHash('sha256')
    .update(JSON.stringify([signer?.thumbprint, claims]))
    .digest('base64url');
}

function whyClaimIsDropped(claims: Claims): string | undefined {
  if (claims.email && !emailIn(claims)) return refusal('has an email that is unverified or unusable.').message;
  if (claims.preferred_username && !profileIn(claims)) {
    return refusal('has a username that could pass for an address or an ENS name.').message;
  }
  return undefined;
}
