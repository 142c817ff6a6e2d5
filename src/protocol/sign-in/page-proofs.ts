import type { Context } from 'koa';
import * as z from 'zod';
import type { WalletSettings } from '../../browser/wallet.ts';
import { walletNotAllowed } from '../../domain/accounts/access.ts';
import type { Client } from '../../domain/clients/client.ts';
import type { Chains } from '../../domain/wallets/ethereum/chains.ts';
import { FLOW_NETWORKS } from '../../domain/wallets/flow/network.ts';
import { ADDRESS_PLACEHOLDER, readableMessage } from '../../domain/wallets/flow/readable-message.ts';
import { safeStatement } from '../../domain/wallets/statement.ts';
import { WALLET_KINDS } from '../../domain/wallets/verifier.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { MINUTE } from '../../lib/clock.ts';
import { parseInput } from '../../lib/input.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Pages } from '../../platform/http/pages.ts';
import { alwaysNeedsMessage, type Binding, type Proofs } from './proofs.ts';

const CHALLENGE_LIFE = 10 * MINUTE;

const named = z.object({ address: z.string('Give the address that will sign.'), chainId: z.unknown().optional() });

interface Purpose {
  binding: Binding;
  /** What the wallet shows. Any text: it is made safe here. */
  statement: string;
  /** Limits the kinds of wallet and the chains. */
  client?: Client;
  /** How long a smart account may take to collect its signatures. */
  multisigDeadline?: number;
}

interface Dependencies {
  settings: Settings;
  clock: Clock;
  chains: Chains;
  pages: Pages;
  wallets: Wallets;
}

/** Challenges for our own pages, whose domain is always the issuer's, and what those pages need to ask for them. */
export class PageProofs {
  readonly #issuer: URL;

  constructor(
    private readonly deps: Dependencies,
    private readonly proofs: Proofs,
    /** Given in the demo, where this app, the account page and the console offer a throwaway key. */
    private readonly demoClientId?: string,
  ) {
    this.#issuer = new URL(deps.settings.issuer);
  }

  /** The same, but Flow wallets sign the issuer's origin, whatever `flow.appIdentifier` is. */
  withOwnOrigin(): PageProofs {
    const { settings } = this.deps;
    const flow = { ...settings.flow, appIdentifier: undefined };
    return new PageProofs({ ...this.deps, settings: { ...settings, flow } }, this.proofs, this.demoClientId);
  }

  /** Returns the answer of a `challenge` route. */
  async challenge(request: unknown, { binding, statement, client, multisigDeadline = 0 }: Purpose) {
    const { settings, wallets, clock } = this.deps;
    const { kind } = wallets.verifierFor(request);
    if (client && !client.wallets.includes(kind)) throw walletNotAllowed(client);
    const chainId = kind === 'flow' ? undefined : Number(parseInput(named, request).chainId ?? 1);
    const mayBeMultisig = kind === 'ethereum' && String(chainId) in settings.ethereum.chains;
    const needsMessage = kind === 'flow' && (alwaysNeedsMessage(binding) || settings.flow.confirmSignIn);
    const issuedAt = clock();

    const challenge = await this.proofs.challenge(binding, request, {
      domain: this.#issuer.host,
      uri: settings.issuer,
      statement: safeStatement(statement),
      needsMessage: needsMessage || undefined,
      appIdentifier: settings.flow.appIdentifier ?? this.#issuer.origin,
      issuedAt,
      expiresAt: Math.max(issuedAt + CHALLENGE_LIFE, mayBeMultisig ? multisigDeadline : 0),
      contractChains: client?.contractChains,
    });
    const { message, appIdentifier, nonce } = challenge;
    if (message) return { message };
    const messageTemplate = needsMessage ? readableMessage(challenge, ADDRESS_PLACEHOLDER) : undefined;
    return { appIdentifier, nonce, messageTemplate };
  }

  /** Returns what `sign-in/views/wallets.ejs` needs, and lets the page reach Flow's wallets where they are offered. */
  offerWallets(ctx: Context, challengePath: string, request?: { client: Client; scopes: string[] }): WalletSettings {
    const kinds = request?.client.wallets ?? WALLET_KINDS;
    const flow = kinds.includes('flow') ? this.#flow(request) : undefined;
    if (flow) {
      // Discovery hands over to a wallet that could be anywhere.
      const sources = [new URL(flow.wallet.url).origin, ...(flow.wallet.discovery ? ['https:'] : [])];
      this.deps.pages.allowFrames(ctx, sources);
    }
    return {
      challengeUrl: this.deps.pages.url(challengePath),
      ethereum: kinds.includes('ethereum') ? this.#ethereum(request?.client) : undefined,
      flow,
      solana: kinds.includes('solana') ? {} : undefined,
    };
  }

  #ethereum(client?: Client): WalletSettings['ethereum'] {
    const contractChains = this.deps.chains
      .list()
      .filter(({ id }) => client?.contractChains?.includes(id) ?? true)
      .sort((a, b) => Number(b.id === client?.preferredChain) - Number(a.id === client?.preferredChain));
    const throwawayKey = this.demoClientId !== undefined && (!client || client.id === this.demoClientId);
    return { contractChains, throwawayKey };
  }

  #flow(request?: { client: Client; scopes: string[] }): NonNullable<WalletSettings['flow']> {
    const { flow, branding } = this.deps.settings;
    const { discoveryUrl, dapperUrl } = FLOW_NETWORKS[flow.network];
    const scopes = [
      ...(request?.scopes.includes('email') ? ['email'] : []),
      ...(request?.scopes.includes('profile') ? ['preferred_username'] : []),
    ];
    const url = dapperUrl ?? flow.wallet?.url;
    return {
      network: flow.network,
      appName: request?.client.name ?? branding.name,
      wallet: flow.wallet
        ? { ...flow.wallet, discovery: false }
        : { url: discoveryUrl, method: 'IFRAME/RPC', discovery: true },
      dapper: flow.dapper?.showButton && url ? { url, scopes: flow.dapper.privateKeyFile ? scopes : [] } : undefined,
    };
  }
}
