import type Router from '@koa/router';
import { issuerProblem } from '../../domain/accounts/passkey-rules.ts';
import type { Log } from '../../platform/runtime/log.ts';
import { type AddDependencies, addingRoutes } from './add-routes.ts';
import { accountDestination, appDestination, type DestinationDependencies } from './destinations.ts';
import { RelyingParty, type RelyingPartyDependencies } from './relying-party.ts';
import { type RenewalDependencies, Renewals } from './renewals.ts';
import { type SignInDependencies, signInRoutes } from './sign-in-routes.ts';

type Dependencies = { log: Log } & AddDependencies &
  DestinationDependencies &
  RelyingPartyDependencies &
  RenewalDependencies &
  SignInDependencies;

export function addRoutes(router: Router, deps: Dependencies): void {
  const problem = issuerProblem(deps.settings.issuer);
  if (problem) {
    deps.log.warn(`passkeys.enabled is set, but no page offers them. ${problem}`);
    return;
  }
  const relyingParty = new RelyingParty(deps);
  const renewals = new Renewals(deps);
  addingRoutes(router, deps, relyingParty);
  signInRoutes(router, '/interaction/:uid/passkey', appDestination(deps), { ...deps, relyingParty, renewals });
  signInRoutes(router, '/account/passkey', accountDestination(deps), { ...deps, relyingParty, renewals });
}
