import * as z from 'zod';
import type { Caller } from '../../admin/operations/caller.ts';
import { isoTime, time } from '../../admin/operations/fields.ts';
import { parseInput } from '../../lib/input.ts';
import type { SigningKeys } from '../../platform/keys/signing-keys.ts';
import type { Vault } from '../../platform/keys/vault.ts';

export const rotateKeySchema = z.strictObject({
  now: z.boolean().default(false).describe('Signs at once, not after a day. Apps that cache keys may fail meanwhile.'),
});

export const importKeySchema = rotateKeySchema.extend({
  pem: z.string().max(20_000).describe('An RSA private key of 2048 bits or more.'),
});

export const keySchema = z.object({
  kid: z.string(),
  state: z.enum(['next', 'signing', 'retired']),
  createdAt: time,
  signsFrom: time,
  publishedUntil: time.optional().describe('When a retired key leaves the key set.'),
});
export type Key = z.output<typeof keySchema>;

export interface Dependencies {
  vault: Vault;
  signingKeys: SigningKeys;
}

/** Each change answers with the keys as they are after it. */
export class KeyOperations {
  constructor(
    private readonly deps: Dependencies,
    private readonly caller: Caller,
  ) {}

  async list(): Promise<Key[]> {
    return (await this.deps.signingKeys.list()).map(({ kid, state, createdAt, signsFrom, publishedUntil }) => ({
      kid,
      state,
      createdAt: isoTime(createdAt),
      signsFrom: isoTime(signsFrom),
      publishedUntil: isoTime(publishedUntil),
    }));
  }

  /** Takes `rotateKeySchema`. */
  async rotate(input: unknown = {}): Promise<Key[]> {
    const when = parseInput(rotateKeySchema, input);
    await this.caller.record('key-rotated', { detail: describe(await this.deps.signingKeys.rotate(when), when) });
    return this.list();
  }

  /** Takes `importKeySchema`. */
  async import(input: unknown): Promise<Key[]> {
    const { pem, ...when } = parseInput(importKeySchema, input);
    await this.caller.record('key-imported', { detail: describe(await this.deps.signingKeys.import(pem, when), when) });
    return this.list();
  }

  async revoke(kid: string): Promise<Key[]> {
    await this.deps.signingKeys.revoke(kid);
    await this.caller.record('key-revoked', { detail: kid });
    return this.list();
  }

  /** Writes a new master key to its file on this machine. */
  async changeMaster(): Promise<void> {
    await this.deps.vault.changeMasterKey();
    await this.caller.record('master-key-changed');
  }
}

function describe(kid: string, { now }: { now: boolean }): string {
  return `${kid} signs ${now ? 'at once' : 'in a day'}`;
}
