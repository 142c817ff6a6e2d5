import { unescape as percentDecoded } from 'node:querystring';
import type { Context } from 'koa';
import type { Clients } from '../../../domain/clients/clients.ts';
import { routeUnit } from '../route-store.ts';

/**
 * RFC 6749, section 2.3.1, has a secret form-encoded before it goes into Basic. Many libraries and curl send it as it
 * is, and only the app's own secret can tell which was meant. oidc-provider still makes its own check.
 */
export async function encodeRawSecret(ctx: Context, clients: Clients): Promise<void> {
  const { id, password } = readBasic(ctx) ?? {};
  if (!id || !password || !/[+%]/.test(password)) return;
  const client = await clients.find(id, routeUnit(ctx));
  if (!client || !clients.acceptsSecret(client, password)) return;
  ctx.headers.authorization = `Basic ${btoa(`${id}:${encodeURIComponent(password)}`)}`;
}

/** Some libraries name a public app in Basic, with no password. That says no more than a `client_id` does. */
export function dropEmptyPassword(ctx: Context, form: { client_id?: unknown }): void {
  const { id, password } = readBasic(ctx) ?? {};
  if (!id || password || (form.client_id && form.client_id !== id)) return;
  form.client_id = id;
  ctx.headers.authorization = undefined;
}

function readBasic(ctx: Context): { id: string; password: string } | undefined {
  const encoded = /^basic +([A-Za-z0-9+/]+={0,2})$/i.exec(ctx.get('authorization'))?.[1];
  const [id, ...rest] = encoded ? Buffer.from(encoded, 'base64').toString().split(':') : [];
  return id && rest.length > 0 ? { id: percentDecoded(id), password: rest.join(':') } : undefined;
}
