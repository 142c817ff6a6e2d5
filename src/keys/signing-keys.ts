import { createPrivateKey, generateKeyPair, type JsonWebKey, type KeyObject } from 'node:crypto';
import { promisify } from 'node:util';
import { type Clock, DAY, HOUR, SECOND } from '../clock.ts';
import type { Settings } from '../config/schema.ts';
import { SsoError } from '../errors.ts';
import { digest } from '../secrets.ts';
import { type Store, table } from '../store/store.ts';
import type { Vault } from './vault.ts';

/** Read on every request that signs, so it holds no key material. In the order in which the keys sign. */
const SCHEDULE = table<Slot[]>('meta');
const ROW = 'key-schedule';

/** Some clients cache the key set for half a day. */
const NOTICE = DAY + HOUR;
const LONGEST_TOKEN_LIFE = DAY;

interface Slot {
  kid: string;
  createdAt: number;
  signsFrom: number;
}

export interface SigningKey extends Slot {
  state: 'next' | 'signing' | 'retired';
  /** When a retired key leaves the key set. */
  publishedUntil?: number;
}

/** The RS256 keys, and when each is published, signs and goes. Every instance derives the same from the schedule. */
export class SigningKeys {
  constructor(
    private readonly store: Store,
    private readonly vault: Vault,
    private readonly settings: Pick<Settings, 'keys' | 'sessionTtl'>,
    private readonly clock: Clock,
  ) {}

  /** The published keys, the one that signs first. */
  async list(): Promise<SigningKey[]> {
    const keys = this.#statesOf((await this.store.get(SCHEDULE, ROW)) ?? []);
    return keys.sort((a, b) => Number(b.state === 'signing') - Number(a.state === 'signing'));
  }

  async privateJwks(kids: string[]): Promise<JsonWebKey[]> {
    const pems = await this.vault.signingKeys();
    return kids.flatMap((kid) => {
      const pem = pems[kid];
      return pem ? { ...createPrivateKey(pem).export({ format: 'jwk' }), kid, alg: 'RS256', use: 'sig' } : [];
    });
  }

  /** Makes the first key, and each next one when it is due. Safe to run on many instances at once. */
  async maintain(): Promise<void> {
    const isDue = (slots: Slot[]) =>
      slots.every(({ signsFrom }) => signsFrom + this.settings.keys.rotationDays * DAY - NOTICE <= this.clock());
    if (!isDue(await this.list())) return;
    const key = await generate();
    await this.#change(key, (slots) =>
      isDue(slots) ? [...slots, this.#slotFor(key, { now: slots.length === 0 })] : slots,
    );
  }

  /** Publishes a new key, which signs a day later, or at once. Returns its id. */
  async rotate({ now = false } = {}): Promise<string> {
    return this.#add(await generate(), { now });
  }

  import(pem: string, { now = false } = {}): Promise<string> {
    return this.#add(readRsaKey(pem), { now });
  }

  /** Drops a key at once. If it was signing, a new one takes over. */
  async revoke(kid: string): Promise<void> {
    const spare = await generate();
    await this.#change(spare, (slots) => {
      const revoked = slots.find((slot) => slot.kid === kid);
      if (!revoked) throw new SsoError('not_found', `There is no key ${kid}. See \`wallet-sso keys list\`.`);
      const rest = slots.filter((slot) => slot !== revoked);
      return revoked.state === 'signing' ? [...rest, this.#slotFor(spare, { now: true })] : rest;
    });
  }

  async #add(key: KeyObject, when: { now: boolean }): Promise<string> {
    const slot = this.#slotFor(key, when);
    await this.#change(key, (slots) => {
      if (slots.some(({ kid }) => kid === slot.kid))
        throw new SsoError('conflict', `The key ${slot.kid} is already here.`);
      return [...slots.filter(({ state }) => state !== 'next'), slot];
    });
    return slot.kid;
  }

  /** Rewrites the schedule, which may gain `newKey`, and keeps in the vault just the keys that it names. */
  #change(newKey: KeyObject, change: (keys: SigningKey[]) => Slot[]): Promise<void> {
    return this.store.transact(async (transaction) => {
      const slots = change(this.#statesOf((await transaction.get(SCHEDULE, ROW)) ?? []))
        .map(({ kid, createdAt, signsFrom }) => ({ kid, createdAt, signsFrom }))
        .sort((a, b) => a.signsFrom - b.signsFrom);
      transaction.put(SCHEDULE, ROW, slots);
      const newPem = newKey.export({ format: 'pem', type: 'pkcs8' }).toString();
      await this.vault.changeSigningKeys(transaction, (pems) =>
        Object.fromEntries(slots.map(({ kid }) => [kid, pems[kid] ?? newPem])),
      );
    });
  }

  #slotFor(key: KeyObject, { now }: { now: boolean }): Slot {
    const { e, n } = key.export({ format: 'jwk' });
    const createdAt = this.clock();
    // The id is the RFC 7638 thumbprint.
    return { kid: digest(JSON.stringify({ e, kty: 'RSA', n })), createdAt, signsFrom: createdAt + (now ? 0 : NOTICE) };
  }

  #statesOf(slots: Slot[]): SigningKey[] {
    const now = this.clock();
    // The first key signs even where this instance's clock is behind that of the one that made it.
    const signing = Math.max(
      0,
      slots.findLastIndex(({ signsFrom }) => signsFrom <= now),
    );
    // A retired key also verifies the id_token_hint with which a session is ended.
    const afterlife = LONGEST_TOKEN_LIFE + this.settings.sessionTtl * SECOND;
    return slots.flatMap((slot, index): SigningKey[] => {
      if (index >= signing) return [{ ...slot, state: index === signing ? 'signing' : 'next' }];
      const publishedUntil = (slots[index + 1]?.signsFrom ?? now) + afterlife;
      return publishedUntil > now ? [{ ...slot, state: 'retired', publishedUntil }] : [];
    });
  }
}

async function generate(): Promise<KeyObject> {
  return (await promisify(generateKeyPair)('rsa', { modulusLength: 2048 })).privateKey;
}

function readRsaKey(pem: string): KeyObject {
  let key: KeyObject;
  try {
    key = createPrivateKey(pem.replace(/^[ \t]+|[ \t]+$/gm, '').replace(/\n+/g, '\n'));
  } catch (cause) {
    throw new SsoError('invalid_file', 'This is not a private key in PEM, or it has a passphrase.', { cause });
  }
  if (key.asymmetricKeyType === 'rsa' && (key.asymmetricKeyDetails?.modulusLength ?? 0) >= 2048) return key;
  throw new SsoError('invalid_file', 'Tokens are signed with RS256, so give an RSA key of 2048 bits or more.');
}
