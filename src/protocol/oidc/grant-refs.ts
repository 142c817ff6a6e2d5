import type { AccessToken } from 'oidc-provider';
import { Cipher } from '../../platform/keys/cipher.ts';
import type { Vault } from '../../platform/keys/vault.ts';

export interface GrantRef {
  grantId: string;
  /** Present where the token ends with a browser's session. */
  sessionUid?: string;
}

/** A JWT access token is not stored, so it names what it rests on. That is sealed: a session is shared among apps. */
export class GrantRefs {
  readonly #cipher: Cipher;

  constructor(vault: Vault) {
    this.#cipher = new Cipher(vault.mac('grant-ref', 'key'));
  }

  seal({ grantId, sessionUid, expiresWithSession }: AccessToken): string {
    return this.#cipher.seal(expiresWithSession ? `${grantId} ${sessionUid}` : grantId);
  }

  open(sealed: unknown): GrantRef | undefined {
    const text = typeof sealed === 'string' ? this.#cipher.open(sealed) : undefined;
    const [grantId, sessionUid] = text?.split(' ') ?? [];
    return grantId ? { grantId, sessionUid } : undefined;
  }
}
