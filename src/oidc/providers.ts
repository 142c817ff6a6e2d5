import type { Middleware } from 'koa';
import { type KoaContextWithOIDC, Provider } from 'oidc-provider';
import type { Client } from '../clients/client.ts';
import type { Core } from '../core.ts';
import { SsoError } from '../errors.ts';
import { bridgeClients } from './client-bridge.ts';
import { configurationOf } from './configuration.ts';
import { reportFailures } from './failures.ts';
import { keepStateInForms } from './forms.ts';
import { introspectApiTokens } from './introspection.ts';
import { makeLenient } from './leniency/index.ts';
import { withPlainOidc } from './plain-context.ts';
import { Subjects } from './subjects.ts';

/** A grant of our own at the token endpoint. */
export interface GrantType {
  name: string;
  parameters: string[];
  isAllowed(client: Client): boolean;
  handle(ctx: KoaContextWithOIDC): Promise<void>;
}

/** oidc-provider cannot change its keys, but a new one on the same store is cheap and loses nothing. */
export class Providers {
  readonly subjects: Subjects;
  #latest?: { kids: string; provider: Provider };

  constructor(
    private readonly core: Core,
    private readonly grantTypes: GrantType[] = [],
  ) {
    this.subjects = new Subjects(core);
  }

  /** One that has the keys as they are now, whoever last changed them. */
  async current(): Promise<Provider> {
    const kids = (await this.core.signingKeys.list()).map(({ kid }) => kid);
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
      const { middleware } = await this.current();
      const view = withPlainOidc(ctx);
      const run = (step: number): Promise<void> => middleware[step]?.(view, () => run(step + 1)) ?? next();
      await run(0);
    };
  }

  async #build(kids: string[]): Promise<Provider> {
    const { core, grantTypes } = this;
    const keys = await core.signingKeys.privateJwks(kids);
    const provider = new Provider(core.settings.issuer, configurationOf(core, this.subjects, keys));
    keepFields(provider.Session, ['stamp', 'userAgent', 'handedOff', 'signedMessage']);
    keepFields(provider.Grant, ['stamp']);
    keepStateInForms(provider, { cipher: core.vault.cipher, clock: core.clock });
    for (const { name, handle, parameters } of grantTypes) provider.registerGrantType(name, handle, parameters);
    bridgeClients(provider, core.clients, (app) =>
      grantTypes.filter((type) => type.isAllowed(app)).map(({ name }) => name),
    );
    makeLenient(provider, kids, core);
    introspectApiTokens(provider, keys, this.subjects, core);
    reportFailures(provider, core);
    return provider;
  }
}

function keepFields(model: object, fields: string[]): void {
  Object.defineProperty(model, 'IN_PAYLOAD', { value: [...Reflect.get(model, 'IN_PAYLOAD'), ...fields] });
}
