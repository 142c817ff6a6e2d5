import { type Clock, MINUTE } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { digest, randomToken } from '../../lib/secrets.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { type Reader, type Store, type Transaction, table } from '../../platform/store/store.ts';

export const CHALLENGE_LIFE = 5 * MINUTE;

/** When each was issued, by the digest of its binding and its value. */
const CHALLENGES = table<number>('passkey-challenges');

/** WebAuthn's challenges. A `binding` names the purpose and the browser, and a challenge is good once, under its own. */
export class Challenges {
  constructor(private readonly deps: { store: Store; clock: Clock }) {}

  /** In base64url. */
  async issue(binding: string): Promise<string> {
    const challenge = randomToken();
    const now = this.deps.clock();
    await this.deps.store.put(CHALLENGES, keyOf(binding, challenge), now, now + CHALLENGE_LIFE);
    return challenge;
  }

  async find(binding: string, challenge: string) {
    const key = keyOf(binding, challenge);
    return {
      issuedAt: await issuedAt(this.deps.store, key),
      async spend(transaction: Transaction): Promise<void> {
        await issuedAt(transaction, key);
        transaction.delete(CHALLENGES, key);
      },
    };
  }
}

async function issuedAt(reader: Reader, key: string): Promise<number> {
  const at = await reader.get(CHALLENGES, key);
  if (at !== undefined) return at;
  throw new SsoError('challenge_unknown', phrase('passkey.requestOver'));
}

function keyOf(binding: string, challenge: string): string {
  return digest(`${binding}\n${challenge}`);
}
