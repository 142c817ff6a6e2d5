// All that we use of oidc-provider beyond its public API. Any release may change these parts, so its version is pinned,
// and test/oidc/internals.test.ts checks each assumption against a stock provider.

import type { Context, Middleware, Next } from 'koa';
import {
  type Client,
  type ClientMetadata,
  type Configuration,
  type KoaContextWithOIDC,
  Provider,
  type RefreshToken,
  type Session,
} from 'oidc-provider';
import currentContext from 'oidc-provider/lib/helpers/als.js';
import Router from 'oidc-provider/lib/helpers/router.js';
import clientAuth from 'oidc-provider/lib/shared/client_auth.js';

// Made for custom grants, but outside its semantic versioning.
export {
  applyRefreshTokenBindings,
  buildTokenResponse,
  checkDpopReplay,
  resolveAndApplyResource,
  validateDpop,
} from 'oidc-provider/lib/helpers/grants.js';

// Requests

/**
 * A provider whose routes have `ctx.oidc` as a plain value.
 *
 * The first step of each route would define it as a getter of that request's own. V8 keeps getters in its old
 * generation, so each would hold its whole request in memory until a full collection.
 */
export function createProvider(issuer: string, configuration: Configuration): Provider {
  let provider: Provider;
  const firstStep: Middleware = (ctx, next) => {
    ctx.oidc = new provider.OIDCContext(ctx as KoaContextWithOIDC);
    return currentContext.run(ctx, next);
  };
  const { get, post, options } = Router.prototype;
  for (const [method, addRoute] of Object.entries({ get, post, options })) {
    Reflect.set(Router.prototype, method, function (this: unknown, name: string, path: string, ...steps: Middleware[]) {
      return addRoute.call(this, name, path, ...steps.map((step) => (step.name === 'ensureOIDC' ? firstStep : step)));
    });
  }
  try {
    provider = new Provider(issuer, configuration);
    return provider;
  } finally {
    Object.assign(Router.prototype, { get, post, options });
  }
}

/** Runs the provider's routes on a context of ours. */
export function runRoutes(provider: Provider, ctx: Context, next: Next): Promise<void> {
  return runInTurn(provider.middleware, ctx, next);
}

/** Runs the token endpoint's client authentication on a route of ours. It throws what that endpoint would answer. */
export async function authenticateAsAtTokenEndpoint(
  provider: Provider,
  ctx: Context,
  params: Record<string, unknown>,
): Promise<Client | undefined> {
  // The route's name decides which audiences a client assertion may have.
  const oidc = Object.assign(new provider.OIDCContext(ctx as KoaContextWithOIDC), { route: 'token', params });
  ctx.oidc = oidc;
  await runInTurn(clientAuth, ctx, async () => {});
  return oidc.client;
}

function runInTurn(middleware: Middleware[], ctx: Context, last: Next): Promise<void> {
  const run = (step: number): Promise<void> => middleware[step]?.(ctx, () => run(step + 1)) ?? last();
  return run(0);
}

/** There is no hook between reading a request's form, which it assigns to `ctx.oidc.body`, and using it. */
export function afterReadingForm(
  provider: Provider,
  amend: (ctx: KoaContextWithOIDC, form: Record<string, unknown>) => void,
): void {
  Object.defineProperty(provider.OIDCContext.prototype, 'body', {
    set(this: { ctx: KoaContextWithOIDC }, form: Record<string, unknown>) {
      amend(this.ctx, form);
      Object.defineProperty(this, 'body', { value: form, writable: true, enumerable: true });
    },
  });
}

/** Nor is there one between finding the token of a refresh and comparing its scopes with the request's. */
export function afterFindingRefreshToken(
  provider: Provider,
  amend: (ctx: KoaContextWithOIDC, token: RefreshToken) => Promise<void>,
): void {
  const { RefreshToken } = provider;
  const find = RefreshToken.find.bind(RefreshToken);
  Object.assign(RefreshToken, {
    async find(...args: Parameters<typeof find>) {
      const token = (await find(...args)) as RefreshToken | undefined;
      const { ctx } = Provider;
      if (token && ctx?.oidc.route === 'token') await amend(ctx, token);
      return token;
    },
  });
}

// Clients

/** The parts of its Client class that its types leave out. */
interface ClientClass {
  new (metadata: ClientMetadata): Client;
  Schema: { prototype: { redirectUris(): void } };
}

type WithBackChannel = Client & { backchannelLogout(sub: string, sid?: string): Promise<void> };

interface ClientSource {
  find(id: string): Promise<Client | undefined>;
  acceptsSecret(client: Client, secret: string): boolean | Promise<boolean>;
  allowsRedirect(client: Client, uri: string): boolean;
  allowsPostLogoutRedirect(client: Client, uri: string): boolean;
}

/** Makes `source` the judge of which clients exist, and of their secrets and URIs. */
export function takeClientsFrom(provider: Provider, source: ClientSource): void {
  Object.assign(provider.Client, {
    find: async (id: unknown) => (typeof id === 'string' ? source.find(id) : undefined),
  });
  // Its own check allows a client web URIs or native ones, never both.
  (provider.Client as unknown as ClientClass).Schema.prototype.redirectUris = () => {};
  Object.assign(provider.Client.prototype, {
    compareClientSecret(this: Client, secret: string) {
      return source.acceptsSecret(this, secret);
    },
    redirectUriAllowed(this: Client, uri: unknown) {
      return typeof uri === 'string' && source.allowsRedirect(this, uri);
    },
    postLogoutRedirectUriAllowed(this: Client, uri: unknown) {
      return typeof uri === 'string' && source.allowsPostLogoutRedirect(this, uri);
    },
  });
}

export function buildClient(provider: Provider, metadata: ClientMetadata): Client {
  return new (provider.Client as unknown as ClientClass)(metadata);
}

/** The same client, for which it does or does not call `pairwiseIdentifier`. As metadata, that would need a sector. */
export function withSubjectType(client: Client, subjectType: 'public' | 'pairwise'): Client {
  return Object.create(client, { subjectType: { value: subjectType } });
}

/** At a sign-out it posts logout tokens itself, once, while the browser waits. After this only `postLogoutToken` does. */
export function stopPostingLogoutTokens(provider: Provider): void {
  const prototype = provider.Client.prototype as WithBackChannel;
  Object.assign(prototype, { postLogoutToken: prototype.backchannelLogout, backchannelLogout: async () => {} });
}

/** Where the client answers with neither 200 nor 204, the error has that `response`. */
export function postLogoutToken(client: Client, sub: string, sid?: string): Promise<void> {
  return (client as Client & { postLogoutToken: WithBackChannel['backchannelLogout'] }).postLogoutToken(sub, sid);
}

// Claims

/** Its filter for the claims of an ID token, a logout token or userinfo. */
export interface ClaimsFilter {
  client: Client;
  /** What the account's `claims` returned. */
  available: Record<string, unknown>;
  /** For each claim that is wanted: null by a scope, or the request's object, as with `max_age`. */
  filter: Record<string, object | null>;
}

/** It releases only claims that its configuration lists, and has no hook for the result. */
export function afterFilteringClaims(
  provider: Provider,
  amend: (claims: Record<string, unknown>, filter: ClaimsFilter) => void,
): void {
  const prototype = provider.Claims.prototype as unknown as { result(): Promise<Record<string, unknown>> };
  const { result } = prototype;
  prototype.result = async function (this: ClaimsFilter) {
    const claims = await result.call(this);
    amend(claims, this);
    return claims;
  };
}

// Sessions and grants

/** A model stores only the fields that it lists. */
export function keepFields(model: Provider['Session' | 'Grant'], fields: string[]): void {
  Object.defineProperty(model, 'IN_PAYLOAD', { value: [...Reflect.get(model, 'IN_PAYLOAD'), ...fields] });
}

/** After an error it touches the session, and then fails to update one that it never stored. */
export function leaveNewSessionUnsaved(session: Session | undefined): void {
  if (session && session.exp === undefined) Object.assign(session, { touched: false });
}

// Pages

/** What it remembers between showing a form and taking its answer. `secret` is the form's `xsrf` field. */
export interface FormState {
  secret?: string;
  clientId?: string;
  state?: unknown;
  postLogoutRedirectUri?: unknown;
}

interface FormStates {
  get(ctx: KoaContextWithOIDC): FormState | undefined;
  set(ctx: KoaContextWithOIDC, state: FormState | undefined): void;
}

/** It keeps the state of its sign-out and device forms in `session.state`. This keeps it in `states` instead. */
export function keepFormStateIn(provider: Provider, states: FormStates): void {
  Object.defineProperty(provider.Session.prototype, 'state', {
    get: () => Provider.ctx && states.get(Provider.ctx),
    set: (state: FormState | undefined) => Provider.ctx && states.set(Provider.ctx, state),
  });
}

export function xsrfOf(ctx: KoaContextWithOIDC): string | undefined {
  return (ctx.oidc.session?.state as FormState | undefined)?.secret;
}

/** Only its blank page that submits itself has this. */
export const SELF_SUBMITTING_TITLE = '<title>Submitting Callback</title>';

const DEVICE_PROBLEMS = {
  NoCodeError: 'missing',
  NotFoundError: 'wrong',
  ExpiredError: 'expired',
  AlreadyUsedError: 'used',
  AbortedError: 'cancelled',
} as const;

export type DeviceProblem = (typeof DEVICE_PROBLEMS)[keyof typeof DEVICE_PROBLEMS] | 'other';

/** Why it asks for a device's code again. It does not export the classes of these errors. */
export function deviceProblemOf(error: Error): DeviceProblem {
  return DEVICE_PROBLEMS[error.name as keyof typeof DEVICE_PROBLEMS] ?? 'other';
}
