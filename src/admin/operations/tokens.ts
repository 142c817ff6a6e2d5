import * as z from 'zod';
import { type Bearer, type Token, Tokens } from '../tokens.ts';
import type { OperationServices, RecordChange } from './context.ts';
import { isoTime, time } from './fields.ts';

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

export class TokenOperations {
  readonly #tokens: Tokens;

  constructor(
    services: OperationServices,
    private readonly record: RecordChange,
    private readonly actor: string,
    private readonly bearer?: Bearer,
  ) {
    this.#tokens = new Tokens(services);
  }

  async list(): Promise<TokenView[]> {
    return (await this.#tokens.list()).map(viewOf);
  }

  /** Takes `newTokenSchema`. */
  async create(input: unknown): Promise<z.output<typeof issuedTokenSchema>> {
    const { token, secret } = await this.#tokens.create(input, this.actor, this.bearer);
    await this.record('token-created', { detail: describe(token) });
    return { ...viewOf(token), token: secret };
  }

  async revoke(id: string): Promise<TokenView> {
    const token = await this.#tokens.revoke(id);
    await this.record('token-revoked', { detail: describe(token) });
    return viewOf(token);
  }
}

function viewOf({ id, kind, name, createdAt, createdBy, expiresAt }: Token): TokenView {
  return { id, kind, name, createdAt: isoTime(createdAt), createdBy, expiresAt: isoTime(expiresAt) };
}

function describe({ kind, name, id }: Token): string {
  return `${name} (${id}), for ${kind === 'api' ? 'the admin API' : 'registering apps'}`;
}
