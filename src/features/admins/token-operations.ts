import * as z from 'zod';
import type { AdminTokens, Token } from '../../admin/access/tokens.ts';
import type { Caller } from '../../admin/operations/caller.ts';
import { isoTime, time } from '../../admin/operations/fields.ts';

export const tokenSchema = z.object({
  id: z.string(),
  kind: z.enum(['api', 'registration']),
  name: z.string(),
  createdAt: time,
  createdBy: z.string(),
  expiresAt: time.optional(),
});
export type TokenView = z.output<typeof tokenSchema>;

export const issuedTokenSchema = tokenSchema.extend({
  token: z.string().describe('The bearer token. It is in this answer and never again.'),
});

interface Dependencies {
  adminTokens: AdminTokens;
}

export class TokenOperations {
  constructor(
    private readonly deps: Dependencies,
    private readonly caller: Caller,
  ) {}

  async list(): Promise<TokenView[]> {
    return (await this.deps.adminTokens.list()).map(viewOf);
  }

  /** Takes `newTokenSchema`. */
  async create(input: unknown): Promise<z.output<typeof issuedTokenSchema>> {
    const { token, secret } = await this.deps.adminTokens.create(input, this.caller.actor, this.caller.bearer);
    await this.caller.record('token-created', { detail: describe(token) });
    return { ...viewOf(token), token: secret };
  }

  async revoke(id: string): Promise<TokenView> {
    const token = await this.deps.adminTokens.revoke(id);
    await this.caller.record('token-revoked', { detail: describe(token) });
    return viewOf(token);
  }
}

function viewOf({ id, kind, name, createdAt, createdBy, expiresAt }: Token): TokenView {
  return { id, kind, name, createdAt: isoTime(createdAt), createdBy, expiresAt: isoTime(expiresAt) };
}

function describe({ kind, name, id }: Token): string {
  return `${name} (${id}), for ${kind === 'api' ? 'the admin API' : 'registering apps'}`;
}
