import { createPrivateKey, generateKeyPair, type JsonWebKey, type KeyObject } from 'node:crypto';
import { promisify } from 'node:util';
import { type Clock, DAY, HOUR, SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest } from '../../lib/secrets.ts';
import type { Settings } from '../config/schema.ts';
import { type Store, table } from '../store/store.ts';
import type { Vault } from './vault.ts';

/** Read on every request that signs, so it holds no key material. In the order in which the keys sign. */
const SCHEDULE = table<ScheduledKey[]>('meta');
const ROW = 'key-schedule';

/** Some clients cache the key set for half a day. */
const NOTICE = DAY + HOUR;
const LONGEST_TOKEN_LIFE = DAY;

interface ScheduledKey {
  kid: string;
  createdAt: number;
  signsFrom: number;
}

export interface SigningKey extends ScheduledKey {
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
    const isDue = (schedule: ScheduledKey[]) =>
      schedule.every(({ signsFrom }) => signsFrom + this.settings.keys.rotationDays * DAY - NOTICE <= this.clock());
    if (!isDue(await this.list())) return;
    const key = await generate();
    await this.#change(key, (schedule) =>
      isDue(schedule) ? [...schedule, this.#entryFor(key, { now: schedule.length === 0 })] : schedule,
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
    await this.#change(spare, (schedule) => {
      const revoked = schedule.find((entry) => entry.kid === kid);
      if (!revoked) throw new SsoError('not_found', `There is no key ${kid}. See \`wallet-sso keys list\`.`);
      const rest = schedule.filter((entry) => entry !== revoked);
      return revoked.state === 'signing' ? [...rest, this.#entryFor(spare, { now: true })] : rest;
    });
  }

  async #add(key: KeyObject, when: { now: boolean }): Promise<string> {
    const entry = this.#entryFor(key, when);
    await this.#change(key, (schedule) => {
      if (schedule.some(({ kid }) => kid === entry.kid))
        throw new SsoError('conflict', `The key ${entry.kid} is already here.`);
      return [...schedule.filter(({ state }) => state !== 'next'), entry];
    });
    return entry.kid;
  }

  /** Rewrites the schedule, which may gain `newKey`, and keeps in the vault just the keys that it names. */
  #change(newKey: KeyObject, change: (keys: SigningKey[]) => ScheduledKey[]): Promise<void> {
    return this.store.transact(async (transaction) => {
      const schedule = change(this.#statesOf((await transaction.get(SCHEDULE, ROW)) ?? []))
        .map(({ kid, createdAt, signsFrom }) => ({ kid, createdAt, signsFrom }))
        .sort((a, b) => a.signsFrom - b.signsFrom);
      transaction.put(SCHEDULE, ROW, schedule);
      const newPem = newKey.export({ format: 'pem', type: 'pkcs8' }).toString();
      await this.vault.changeSigningKeys(transaction, (pems) =>
        Object.fromEntries(schedule.map(({ kid }) => [kid, pems[kid] ?? newPem])),
      );
    });
  }

  #entryFor(key: KeyObject, { now }: { now: boolean }): ScheduledKey {
    const { e, n } = key.export({ format: 'jwk' });
    const createdAt = this.clock();
    // The id is the RFC 7638 thumbprint.
    return { kid: digest(JSON.stringify({ e, kty: 'RSA', n })), createdAt, signsFrom: createdAt + (now ? 0 : NOTICE) };
  }

  #statesOf(schedule: ScheduledKey[]): SigningKey[] {
    const now = this.clock();
    // The first key signs even where this instance's clock is behind that of the one that made it.
    const signing = Math.max(
      0,
      schedule.findLastIndex(({ signsFrom }) => signsFrom <= now),
    );
    // A retired key also verifies the id_token_hint with which a session is ended.
    const keepAfterRetiring = LONGEST_TOKEN_LIFE + this.settings.sessionTtl * SECOND;
    return schedule.flatMap((entry, index): SigningKey[] => {
      if (index >= signing) return [{ ...entry, state: index === signing ? 'signing' : 'next' }];
      const publishedUntil = (schedule[index + 1]?.signsFrom ?? now) + keepAfterRetiring;
      return publishedUntil > now ? [{ ...entry, state: 'retired', publishedUntil }] : [];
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
