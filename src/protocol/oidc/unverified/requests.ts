import { errors, type KoaContextWithOIDC, type Provider } from 'oidc-provider';
import type { AuditLog } from '../../../domain/audit/audit-log.ts';
import type { Client } from '../../../domain/clients/client.ts';
import type { Clients } from '../../../domain/clients/clients.ts';
import { OIDC_SCOPES } from '../../../domain/clients/scopes.ts';
import { isUnverifiedId } from '../../../domain/clients/unverified/ids.ts';
import { MAX_PER_PERSON } from '../../../domain/clients/unverified/settings.ts';
import { isLoopback } from '../../../lib/hosts.ts';

/**
 * An unverified app gets tokens for APIs and nothing else: no ID token, and no claims. Clients ask for all that
 * discovery lists, so those scopes are left out with no error.
 */
export function limitToApis({ oidc }: KoaContextWithOIDC, client: Client): void {
  const { params = {}, requestParamScopes: scopes, resourceServers = {} } = oidc;
  if (Object.keys(resourceServers).length === 0) throw wrongResource(client);
  params.scope = [...scopes].filter((scope) => !OIDC_SCOPES.includes(scope)).join(' ') || undefined;
  params.claims = undefined;
}

/** Before the session is looked at: which error follows would say whether it is the wallet in `login_hint`. */
export function refuseSilentRequest({ oidc }: KoaContextWithOIDC): void {
  if (oidc.prompts.has('none')) throw new errors.InteractionRequired('An unverified app cannot use prompt=none.');
}

/** A session names each of its apps and is written whole, so anyone could otherwise grow theirs without end. */
export function checkRoomInSession({ oidc }: KoaContextWithOIDC, client: Client): void {
  const others = Object.keys(oidc.session?.authorizations ?? {}).filter((id) => isUnverifiedId(id) && id !== client.id);
  if (others.length < MAX_PER_PERSON) return;
  const problem = `This browser is signed in to ${MAX_PER_PERSON} unverified apps.`;
  throw new errors.AccessDenied(`${problem} Sign out at ${oidc.urlFor('end_session')} and try again.`);
}

export function wrongResource({ resources }: Client): Error {
  return new errors.InvalidTarget(`An unverified app must send one of these as its resource: ${resources.join(' ')}`);
}

/**
 * Anyone can register an address, so a faulty request would make us an open redirector (RFC 9700, section 4.11.2).
 * The error is shown on our page instead, unless a program on the person's own machine waits for it.
 */
export function showErrorsOnOurPage(provider: Provider): void {
  provider.on('authorization.error', (ctx, error) => {
    const { oidc } = ctx;
    if (oidc.client?.definition.source !== 'unverified' || oidc.route !== 'authorization') return;
    const uri = String(oidc.params?.redirect_uri);
    const isLocal = uri.startsWith('http:') && URL.canParse(uri) && isLoopback(new URL(uri).hostname);
    if (isLocal) return;
    error.allow_redirect = false;
    if (ctx.status < 400) ctx.status = 400;
  });
}

/** Registering leaves no audit entry, since anyone can do it. The first token does. */
export async function noteUse(client: Client, { clients, audit }: { clients: Clients; audit: AuditLog }) {
  if (!(await clients.unverified.noteUse(client.id))) return;
  const detail = [client.name, ...client.redirectUris].join(', ');
  await audit.record({ type: 'account', event: 'unverified-app-first-used', clientId: client.id, detail });
}
