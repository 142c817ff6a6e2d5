import * as z from 'zod';
import type { Accounts } from '../../domain/accounts/accounts.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { DAY } from '../../lib/clock.ts';
import { displayName } from '../../lib/display-name.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import { digest, randomToken } from '../../lib/secrets.ts';
import type { Store } from '../../platform/store/store.ts';
import { table } from '../../platform/store/store.ts';
import type { Admins } from './admins.ts';

/** They let a scanner, or a person, tell what a leaked token opens. */
const PREFIXES = { api: 'wsso_admin_', registration: 'wsso_register_' };

export const newTokenSchema = z.strictObject({
  kind: z.enum(['api', 'registration']).default('api').describe('For the admin API, or for apps to register with.'),
  name: displayName.describe('What it is for. The audit log shows this.'),
  expiresInDays: z.int().min(1).max(3650).optional().describe('Default: it lasts until it is revoked.'),
});

export interface Token {
  /** Names it in lists and for revoking. It is no secret. */
  id: string;
  kind: keyof typeof PREFIXES;
  name: string;
  createdAt: number;
  /** The actor who made it. */
  createdBy: string;
  expiresAt?: number;
}

/** A token that has been shown. `key` is the digest of its secret. */
export type Bearer = Token & { key: string };

interface Row {
  token: Token;
  /** That of the admin who made it, if one did. */
  generation?: string;
  /** The key of the token that made it, if one did. */
  parent?: string;
}

/** By the digest of the secret. */
const TOKENS = table<Row>('admin-tokens', { ordered: true });

interface Dependencies {
  clock: Clock;
  store: Store;
  accounts: Accounts;
  admins: Admins;
  wallets: Wallets;
}

/** Bearer tokens for the admin API, and initial access tokens for dynamic registration. */
export class AdminTokens {
  constructor(private readonly deps: Dependencies) {}

  /**
   * The secret is returned this once. The token lasts only as long as the admin whose id `createdBy` is, or the `parent`
   * that asks for it, so that ending a stolen wallet or token ends what the thief made with it.
   */
  async create(input: unknown, createdBy: string, parent?: Bearer): Promise<{ token: Token; secret: string }> {
    const { kind, name, expiresInDays } = parseInput(newTokenSchema, input);
    if (parent && (await this.deps.store.get(TOKENS, parent.key))?.parent) {
      const advice = 'Use one from the console, or from `wallet-sso admin token`.';
      throw new SsoError('not_an_admin', `A token that was made with a token cannot make more. ${advice}`);
    }
    const createdAt = this.deps.clock();
    const asked = expiresInDays && createdAt + expiresInDays * DAY;
    const expiresAt = parent?.expiresAt ? Math.min(asked ?? Infinity, parent.expiresAt) : asked;
    const token = { id: randomToken(9).replace(/[-_]/g, 'x'), kind, name, createdAt, createdBy, expiresAt };
    const secret = PREFIXES[kind] + randomToken();
    const generation = (await this.deps.admins.find(createdBy))?.generation;
    await this.deps.store.put(TOKENS, digest(secret), { token, generation, parent: parent?.key }, expiresAt);
    return { token, secret };
  }

  /** Newest first, and without those that ended for good with their admin or their parent. */
  async list(): Promise<Token[]> {
    const { store, admins } = this.deps;
    const rows = new Map((await store.all(TOKENS)).map(({ key, value }) => [key, value]));
    async function lives(row?: Row): Promise<boolean> {
      if (!row) return false;
      if (row.parent) return lives(rows.get(row.parent));
      return !row.generation || admins.mayHaveGeneration(row.token.createdBy, row.generation);
    }
    const tokens: Token[] = [];
    for (const row of rows.values()) if (await lives(row)) tokens.push(row.token);
    return tokens.sort((a, b) => b.createdAt - a.createdAt);
  }

  async revoke(id: string): Promise<Token> {
    const entry = (await this.deps.store.all(TOKENS)).find(({ value }) => value.token.id === id);
    if (!entry) throw new SsoError('not_found', `There is no token with the id ${id}.`);
    await this.deps.store.delete(TOKENS, entry.key);
    return entry.value.token;
  }

  /** The token that a secret stands for, if it is of this kind and still good. */
  async verify(kind: Token['kind'], secret: string): Promise<Bearer | undefined> {
    const bearer = await this.findGood(digest(secret));
    return bearer?.kind === kind ? bearer : undefined;
  }

  async findGood(key: string): Promise<Bearer | undefined> {
    const row = await this.deps.store.get(TOKENS, key);
    if (!row) return undefined;
    const { token, generation, parent } = row;
    const stands = await (parent ? this.findGood(parent) : this.#makerStands(token.createdBy, generation));
    return stands ? { ...token, key } : undefined;
  }

  async #makerStands(actor: string, generation?: string): Promise<boolean> {
    const wallet = this.deps.wallets.tryParse(actor);
    if (!wallet) return true;
    if (!generation || (await this.deps.admins.find(wallet.id))?.generation !== generation) return false;
    try {
      await this.deps.accounts.identify(wallet);
      return true;
    } catch (error) {
      if (error instanceof SsoError && error.status === 403) return false;
      throw error;
    }
  }
}

/** How the audit log names whoever holds a token. */
export function actorOf({ name, id }: Token): string {
  return `token:${name} (${id})`;
}
