import type { Middleware } from 'koa';
import type { KoaContextWithOIDC, Provider } from 'oidc-provider';
import type { Client } from '../../domain/clients/client.ts';
import { SsoError } from '../../lib/errors.ts';
import type { SigningKeys } from '../../platform/keys/signing-keys.ts';
import type { Log } from '../../platform/runtime/log.ts';
import { bridgeClients } from './client-bridge.ts';
import { type ConfigurationDependencies, configurationOf } from './configuration.ts';
import { reportFailures } from './failures.ts';
import { keepStateInForms } from './forms.ts';
import { afterFilteringClaims, createProvider, keepFields, runRoutes, stopPostingLogoutTokens } from './internals.ts';
import { introspectApiTokens } from './introspection.ts';
import { makeLenient } from './leniency/index.ts';
import { fitClaimsToClient } from './released-claims.ts';
import { withUnitOfWork } from './route-store.ts';
import type { Subjects } from './subjects.ts';
import { MetadataDocuments } from './unverified/metadata-documents.ts';
import { showErrorsOnOurPage } from './unverified/requests.ts';

/** A grant of our own at the token endpoint. */
export interface GrantType {
  name: string;
  parameters: string[];
  isAllowed(client: Client): boolean;
  handle(ctx: KoaContextWithOIDC): Promise<void>;
}

interface Dependencies extends ConfigurationDependencies {
  log: Log;
  signingKeys: SigningKeys;
  subjects: Subjects;
}

/** oidc-provider cannot change its keys, but a new one on the same store is cheap and loses nothing. */
export class Providers {
  #latest?: { kids: string; provider: Provider };

  constructor(
    private readonly deps: Dependencies,
    private readonly grantTypes: GrantType[] = [],
  ) {}

  /** One that has the keys as they are now, whoever last changed them. */
  async current(): Promise<Provider> {
    const kids = (await this.deps.signingKeys.list()).map(({ kid }) => kid);
    if (kids.length === 0) throw new SsoError('store_unavailable', 'The store has lost its keys. Restore a backup.');
    if (this.#latest?.kids !== kids.join()) this.#latest = { kids: kids.join(), provider: await this.#build(kids) };
    return this.#latest.provider;
  }

  /** For work that signs nothing. */
  async any(): Promise<Provider> {
    return this.#latest?.provider ?? this.current();
  }

  /** Runs the protocol's routes on our own context, so that one set of headers and error pages serves all. */
  middleware(): Middleware {
    return async (ctx, next) => {
      const provider = await this.current();
      await withUnitOfWork(ctx, this.deps.store, () => runRoutes(provider, ctx, next));
    };
  }

  async #build(kids: string[]): Promise<Provider> {
    const { deps, grantTypes } = this;
    const keys = await deps.signingKeys.privateJwks(kids);
    const provider = createProvider(deps.settings.issuer, configurationOf(deps, deps.subjects, keys));
    keepFields(provider.Session, ['stamp', 'browser', 'userAgent', 'handedOff', 'signedMessage']);
    keepFields(provider.Grant, ['stamp']);
    keepStateInForms(provider, { cipher: deps.vault.cipher, clock: deps.clock });
    for (const { name, handle, parameters } of grantTypes) provider.registerGrantType(name, handle, parameters);
    bridgeClients(provider, deps.clients, new MetadataDocuments(deps), (client) =>
      grantTypes.filter((type) => type.isAllowed(client)).map(({ name }) => name),
    );
    // Ending a session queues them in the outbox.
    stopPostingLogoutTokens(provider);
    afterFilteringClaims(provider, fitClaimsToClient);
    makeLenient(provider, kids, deps);
    introspectApiTokens(provider, keys, deps.subjects, deps);
    reportFailures(provider, deps);
    showErrorsOnOurPage(provider);
    return provider;
  }
}
