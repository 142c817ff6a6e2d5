import type { Context } from 'koa';
import type { Clients } from '../../../domain/clients/clients.ts';
import { spellingsOf } from '../../../domain/clients/rules.ts';
import { readUnverified } from './unverified-jwt.ts';

/** An app keeps an ID token for longer than we may keep its key. Without the hint, the person is asked. */
export function dropHintOfLostKey(ctx: Context, issuer: string, kids: string[]): void {
  const { id_token_hint, ...rest } = ctx.query;
  const { header, claims } = readUnverified(id_token_hint) ?? {};
  if (claims?.iss === issuer && header?.alg === 'RS256' && header.kid && !kids.includes(header.kid)) ctx.query = rest;
}

/** Ruby's client says where to return to, but not who it is. */
export async function inferLogoutClient(ctx: Context, clients: Clients): Promise<void> {
  const { client_id, id_token_hint, post_logout_redirect_uri: uri } = ctx.query;
  if (client_id || id_token_hint || typeof uri !== 'string') return;
  const spellings = [...new Set([uri, ...spellingsOf(uri)])];
  const ids = await Promise.all(spellings.map((spelling) => clients.idWithLogoutUri(spelling)));
  const id = ids.find(Boolean);
  if (id && !(await clients.find(id))?.strictLogout) ctx.query = { ...ctx.query, client_id: id };
}
