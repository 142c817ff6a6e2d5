import type { TokenEndpointGrantContext } from 'oidc-provider';
import type { SignedInAccount } from '../../domain/accounts/account.ts';
import type { Consents } from '../../domain/accounts/consents.ts';
import type { Client } from '../../domain/clients/client.ts';
import type { Resources } from '../../domain/clients/resources.ts';
import type { Chains } from '../../domain/wallets/ethereum/chains.ts';
import type { Clock } from '../../lib/clock.ts';
import { SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Limits } from '../../platform/http/limits.ts';
import { resourceFor } from '../../protocol/oidc/api-tokens.ts';
import { extendGrant, grantSignerRef } from '../../protocol/oidc/grants.ts';
import { checkDpopReplay, validateDpop } from '../../protocol/oidc/internals.ts';
import type { GrantType } from '../../protocol/oidc/providers.ts';
import type { Subjects } from '../../protocol/oidc/subjects.ts';
import type { CheckedProof, Proofs } from '../../protocol/sign-in/proofs.ts';
import type { SignIns } from '../../protocol/sign-in/sign-ins.ts';
import { bindingOf } from './challenges.ts';
import { scopesWithoutPage } from './scopes.ts';
import { issueTokens } from './tokens.ts';
import { checkWeb3Token } from './web3-tokens.ts';

interface Dependencies {
  clock: Clock;
  chains: Chains;
  consents: Consents;
  limits: Limits;
  proofs: Proofs;
  resources: Resources;
  signIns: SignIns;
  subjects: Subjects;
}

interface DirectGrant extends Omit<GrantType, 'handle'> {
  /** For the audit log. */
  via: string;
  /** OAuth's word for a refusal. Our own code goes beside it, as `reason`. */
  error: string;
  /** Where set, the access token lasts no longer than these seconds, and there is no refresh token. */
  shortLife?: number;
  issuedTokenType?: string;
  prove(client: Client, params: unknown, deps: Dependencies): Promise<CheckedProof>;
}

const WALLET_PROOF: DirectGrant = {
  name: 'urn:wallet-sso:grant-type:wallet-proof',
  parameters: ['wallet', 'message', 'signature', 'proof', 'openIdToken'],
  isAllowed: (client) => client.directSignIn,
  via: 'wallet-proof',
  error: 'invalid_grant',
  prove: (client, params, { proofs }) => proofs.check(bindingOf(client), params),
};

const WEB3_TOKEN: DirectGrant = {
  name: 'urn:ietf:params:oauth:grant-type:token-exchange',
  parameters: ['subject_token', 'subject_token_type', 'actor_token', 'requested_token_type', 'address'],
  isAllowed: (client) => client.web3Token,
  via: 'web3-token',
  // RFC 8693, section 2.2.2.
  error: 'invalid_request',
  // No wallet checks a Web3Token's domain, so it earns less than a sign-in message does.
  shortLife: 900,
  issuedTokenType: 'urn:ietf:params:oauth:token-type:access_token',
  prove: checkWeb3Token,
};

/** The grants that turn a wallet's proof straight into tokens. They start no session, and so reach no other app. */
export function grantTypes(deps: Dependencies): GrantType[] {
  return [WALLET_PROOF, WEB3_TOKEN].map((type) => ({
    name: type.name,
    parameters: [...type.parameters, 'scope', 'resource'],
    isAllowed: type.isAllowed,
    async handle(ctx) {
      try {
        ctx.body = await signIn(ctx as TokenEndpointGrantContext, type, deps);
      } catch (error) {
        // An outage or a limit keeps its own status, so that the app tries again.
        if (!(error instanceof SsoError) || error.status > 403) throw error;
        ctx.status = 400;
        ctx.body = { ...error.toJSON(), error: type.error, reason: error.code };
      }
    },
  }));
}

async function signIn(ctx: TokenEndpointGrantContext, type: DirectGrant, deps: Dependencies) {
  const { consents, signIns, limits, clock } = deps;
  const { provider, params } = ctx.oidc;
  const client = ctx.oidc.client.definition;

  // All that the app can get wrong comes before the proof, so that its mistake does not cost a signature.
  if (client.public) await limits.check('proof', ctx.ip);
  const { asked, resource, apiScopes } = await readScopes(ctx, type, deps);
  const dPoP = await validateDpop(provider, ctx);
  await checkDpopReplay(provider, ctx, dPoP, client.id);

  let scopes: string[] = [];
  const checkAccess = async ({ account }: SignedInAccount) => {
    scopes = scopesWithoutPage(asked, account, client, await consents.find(account.sub, client));
  };
  const attempt = { via: type.via, ip: ctx.ip, client, direct: true, backEnd: !client.public, checkAccess };
  const { signedIn, passedInName } = await signIns.withProof(attempt, () => type.prove(client, params, deps));

  const { sub } = signedIn.account;
  const passedIn = passedInName ? { walletId: signedIn.wallet.id, name: passedInName } : undefined;
  const consent = await consents.agree(sub, client, { scopes, direct: true, passedIn });
  const grant = new provider.Grant({ accountId: sub, clientId: client.id });
  grant.stamp = grantSignerRef(signedIn, consent);
  await extendGrant(grant, client, scopes, resource ? { [resource]: apiScopes } : {});
  const account = await deps.subjects.ofGrant(grant, client);
  if (!account) throw new SsoError('login_required', 'This account was changed just now. Sign in again.');

  return issueTokens(ctx, {
    gty: type.via,
    grant,
    account,
    scopes: [...scopes, ...apiScopes],
    resource,
    authTime: Math.floor(clock() / SECOND),
    accessTokenTtl: Math.min(client.accessTokenTtl, type.shortLife ?? Infinity),
    thumbprint: dPoP?.thumbprint,
    issuedTokenType: type.issuedTokenType,
  });
}

/** As at the authorization endpoint, a scope that is not known is left out. */
async function readScopes(
  { oidc }: TokenEndpointGrantContext,
  { shortLife }: DirectGrant,
  { resources }: { resources: Resources },
) {
  const asked = new Set(['openid', ...oidc.requestParamOIDCScopes]);
  if (shortLife) asked.delete('offline_access');
  const audience = oidc.params.resource;
  const api = audience ? await resourceFor(resources, oidc.client.definition, String(audience)) : undefined;
  const apiScopes = api?.scopes.map(({ name }) => name).filter((name) => oidc.requestParamScopes.has(name)) ?? [];
  return { asked: [...asked], resource: api?.audience, apiScopes };
}
