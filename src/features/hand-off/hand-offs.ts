import { type ShortCode, ShortCodes } from '../../domain/codes/short-code.ts';
import type { VerifiedWallet } from '../../domain/wallets/verifier.ts';
import type { Clock } from '../../lib/clock.ts';
import { MINUTE } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest, randomToken } from '../../lib/secrets.ts';
import type { Vault } from '../../platform/keys/vault.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Store } from '../../platform/store/store.ts';
import { type Reader, table } from '../../platform/store/store.ts';

const LINK_LIFE = 5 * MINUTE;
const CODE_RULES = { digits: 6, tries: 3, life: 5 * MINUTE, advice: phrase('error.newLinkAdvice') };

/** What the wallet's page says of the sign-in that asked. */
export interface Requester {
  clientId: string;
  scopes: string[];
  redirectUri?: string;
  isDevice?: boolean;
  browser: string;
  network: string;
  language?: string;
}

export interface OpenLink extends Requester {
  /** The digest of the link's token. */
  id: string;
  /** Of the interaction. */
  uid: string;
  expiresAt: number;
}

interface Signed {
  wallet: VerifiedWallet;
  signedAt: number;
}

/** A link until a wallet signs, and then a code. */
type HandOff = { link: OpenLink; code?: undefined } | { link?: undefined; code: ShortCode; signed: Signed };

/** By interaction, so that a new link ends the last link or code. */
const HAND_OFFS = table<HandOff>('hand-offs');
/** A link's id to its interaction. */
const LINKS = table<string>('hand-off-links');

interface Dependencies {
  clock: Clock;
  store: Store;
  vault: Vault;
}

/**
 * Carries a signature from a wallet's own browser to the one where the sign-in began. The link lets its holder sign, and
 * no more. The signature counts only when its code is typed in the first browser, by someone who can see both screens.
 */
export class HandOffs {
  readonly #codes: ShortCodes<HandOff>;

  constructor(private readonly deps: Dependencies) {
    this.#codes = new ShortCodes(deps, HAND_OFFS, CODE_RULES);
  }

  /** Returns the link's token. */
  async begin(uid: string, requester: Requester): Promise<string> {
    const token = randomToken(16);
    const link = { ...requester, id: digest(token), uid, expiresAt: this.deps.clock() + LINK_LIFE };
    await this.deps.store.transact(async (transaction) => {
      transaction.put(HAND_OFFS, uid, { link }, link.expiresAt);
      transaction.put(LINKS, link.id, uid, link.expiresAt);
    });
    return token;
  }

  /** Opening a link does not use it up: a camera's preview and the phone's own browser come before the wallet's. */
  open(token: string): Promise<OpenLink> {
    return this.#find(this.deps.store, digest(token));
  }

  /** Uses the link up, and returns the code to show. */
  sign({ id, uid }: OpenLink, wallet: VerifiedWallet): Promise<string> {
    const { digits, code } = this.#codes.make(uid);
    return this.deps.store.transact(async (transaction) => {
      await this.#find(transaction, id);
      transaction.put(HAND_OFFS, uid, { code, signed: { wallet, signedAt: this.deps.clock() } }, code.expiresAt);
      return digits;
    });
  }

  async finish<T>(uid: string, typed: string, use: (signed: Signed) => Promise<T>): Promise<T> {
    if ((await this.deps.store.get(HAND_OFFS, uid))?.link) throw notSignedYet();
    return this.#codes.redeem(uid, typed, async (handOff) => {
      if (handOff.link) throw notSignedYet();
      return use(handOff.signed);
    });
  }

  async #find(reader: Reader, id: string): Promise<OpenLink> {
    const uid = await reader.get(LINKS, id);
    const link = uid ? (await reader.get(HAND_OFFS, uid))?.link : undefined;
    if (link?.id !== id || link.expiresAt <= this.deps.clock()) throw linkExpired();
    return link;
  }
}

export function linkExpired(): SsoError {
  return new SsoError('link_expired', phrase('error.linkExpired'));
}

function notSignedYet(): SsoError {
  return new SsoError('invalid_request', phrase('error.notSignedYet'));
}
