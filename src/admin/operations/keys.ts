import * as z from 'zod';
import { parseInput } from '../../input.ts';
import type { OperationServices, RecordChange } from './context.ts';
import { isoTime, time } from './fields.ts';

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

/** Each change answers with the keys as they are after it. */
export class KeyOperations {
  constructor(
    private readonly services: OperationServices,
    private readonly record: RecordChange,
  ) {}

  async list(): Promise<Key[]> {
    return (await this.services.signingKeys.list()).map(({ kid, state, createdAt, signsFrom, publishedUntil }) => ({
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
    await this.record('key-rotated', { detail: describe(await this.services.signingKeys.rotate(when), when) });
    return this.list();
  }

  /** Takes `importKeySchema`. */
  async import(input: unknown): Promise<Key[]> {
    const { pem, ...when } = parseInput(importKeySchema, input);
    await this.record('key-imported', { detail: describe(await this.services.signingKeys.import(pem, when), when) });
    return this.list();
  }

  async revoke(kid: string): Promise<Key[]> {
    await this.services.signingKeys.revoke(kid);
    await this.record('key-revoked', { detail: kid });
    return this.list();
  }

  /** Writes a new master key to its file on this machine. */
  async changeMaster(): Promise<void> {
    await this.services.vault.changeMasterKey();
    await this.record('master-key-changed');
  }
}

function describe(kid: string, { now }: { now: boolean }): string {
  return `${kid} signs ${now ? 'at once' : 'in a day'}`;
}
