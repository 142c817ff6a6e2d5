import type { Context } from 'koa';
import { walletRequired } from '../../domain/accounts/access.ts';
import type { SignOut } from '../../domain/accounts/sign-out.ts';
import type { Client } from '../../domain/clients/client.ts';
import type { Clock } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { browserIdOf } from '../../protocol/oidc/browser-id.ts';
import type { Interactions } from '../../protocol/oidc/interactions.ts';
import type { Providers } from '../../protocol/oidc/providers.ts';
import { startSession } from '../../protocol/oidc/start-session.ts';
import type { Approvals, Choices } from '../../protocol/sign-in/approvals.ts';
import { purposeOf } from '../../protocol/sign-in/purpose.ts';
import type { SignInResult } from '../../protocol/sign-in/sign-ins.ts';

/** What a passkey signs in to: an app, or the account page. */
interface Destination {
  /** The page with the button. */
  path: string;
  /** Names this sign-in in this browser. */
  binding: string;
  browser: string;
  /** Such as "Sign in to Blog". */
  purpose: string;
  client?: Client;
  /** Returns where the browser goes next. */
  enter(result: SignInResult, choices: Choices): Promise<string>;
}

export type FindDestination = (ctx: Context) => Promise<Destination>;

export interface DestinationDependencies {
  settings: Settings;
  clock: Clock;
  approvals: Approvals;
  interactions: Interactions;
  providers: Providers;
  signOut: SignOut;
}

export function appDestination({ interactions, approvals, clock }: DestinationDependencies): FindDestination {
  return async (ctx) => {
    const request = await interactions.load(ctx, ctx.params.uid);
    if (request.needsWallet) throw walletRequired(request.client);
    const browser = browserOf(ctx);
    return {
      path: `/interaction/${request.uid}`,
      binding: `interaction ${request.uid} ${browser}`,
      browser,
      purpose: `${purposeOf(request)} ${request.client.name}`,
      client: request.client,
      enter: (result, choices) =>
        approvals.proceed(request, result, choices, { at: clock(), browser, signedMessage: result.signedMessage }),
    };
  };
}

export function accountDestination(deps: DestinationDependencies): FindDestination {
  return async (ctx) => {
    const browser = browserOf(ctx);
    return {
      path: '/account',
      binding: `account ${browser}`,
      browser,
      purpose: `Sign in to your account at ${deps.settings.branding.name}`,
      async enter(result) {
        await startSession(ctx, result, deps);
        return `${deps.settings.issuer}/account`;
      },
    };
  };
}

function browserOf(ctx: Context): string {
  const browser = browserIdOf(ctx);
  if (!browser) throw new SsoError('interaction_expired', phrase('error.cookies'));
  return browser;
}
