import { type ErrorCode, SsoError } from '../../lib/errors.ts';
import type { Value } from '../../platform/language/language.ts';
import { allOf, anyOf, phrase } from '../../platform/language/phrase.ts';
import { groupsInMappings } from '../clients/claim-mappings.ts';
import type { Client } from '../clients/client.ts';
import { readGroupPath } from '../clients/forward-auth.ts';
import type { Resources } from '../clients/resources.ts';
import type { Wallet } from '../wallets/verifier.ts';
import type { SignedInAccount } from './account.ts';
import { accountDisabled } from './accounts.ts';
import { isPasskeyAlone } from './authentication.ts';

const UNDECIDED: ErrorCode[] = ['chain_unavailable', 'rule_failed'];

/** Groups that are earned by what wallets hold. */
export interface EarnedGroups {
  /**
   * Those of `groups` that these wallets earn together, by nothing that was read before `since`. Throws one of
   * `UNDECIDED` where it cannot tell.
   */
  earnedBy(wallets: Wallet[], groups: string[], since?: number): Promise<string[]>;
  /** What a group takes, in words that follow "you need", if it can be earned. */
  requirement(group: string): Promise<Value | undefined>;
}

export interface Admission {
  groups: string[];
  /** By group, why it is not known whether the person is in it. */
  outages: Map<string, SsoError>;
}

/** An app's rules on who may come in. Asked at sign-in, and again whenever a token is issued or used. */
export class Access {
  constructor(
    private readonly resources: Resources,
    private readonly earned: EarnedGroups,
  ) {}

  /**
   * Returns the person's groups as this app sees them, or says why they are refused. A group that an outage hides is
   * left out, and the outage is thrown only where that group could be the one that lets them in.
   */
  async admit(signedIn: SignedInAccount, client: Client): Promise<string[]> {
    return (await this.assess(signedIn, client)).groups;
  }

  /** As `admit`, for a caller that has rules of its own on the groups. */
  async assess(signedIn: SignedInAccount, client: Client): Promise<Admission> {
    if (signedIn.account.disabledAt) throw accountDisabled();
    checkWallet(signedIn.wallet, client);
    if (client.requireWallet && isPasskeyAlone(signedIn)) throw walletRequired(client);
    const { groups, outages } = await this.#groupsOf(signedIn, client);
    const { allowedGroups } = client;
    if (allowedGroups.length === 0 || allowedGroups.some((group) => groups.includes(group))) return { groups, outages };
    const outage = allowedGroups.map((group) => outages.get(group)).find(Boolean);
    throw outage ?? (await this.#groupRequired(client));
  }

  /** The groups that an app's options and its APIs name. No other is looked up for it. */
  async groupsNamedBy(client: Client): Promise<string[]> {
    const apis = client.resources.length > 0 ? await this.resources.of(client) : [];
    const ofApis = apis.flatMap(({ scopes }) => scopes.flatMap(({ groups }) => groups));
    return [
      ...client.allowedGroups,
      ...client.shownGroups,
      ...ofApis,
      ...groupsInMappings(client.claims),
      ...client.groupPaths.map((rule) => readGroupPath(rule).group),
    ];
  }

  async #groupsOf({ account }: SignedInAccount, client: Client): Promise<Admission> {
    const concerning = new Set(await this.groupsNamedBy(client));
    const open = [...concerning].filter((group) => !account.groups.includes(group));
    const outages = new Map<string, SsoError>();
    const earned = await Promise.all(
      open.map((group) =>
        this.earned.earnedBy(account.wallets, [group], account.groupLostAt).catch((error) => {
          if (!(error instanceof SsoError) || !UNDECIDED.includes(error.code)) throw error;
          outages.set(group, error);
          return [];
        }),
      ),
    );
    // A rare group would single a person out at each app that saw it.
    const given = client.anonymous ? account.groups.filter((group) => concerning.has(group)) : account.groups;
    return { groups: [...given, ...earned.flat()].sort(), outages };
  }

  async #groupRequired(client: Client): Promise<SsoError> {
    const needs = await Promise.all(
      client.allowedGroups.map(
        async (group) => (await this.earned.requirement(group)) ?? phrase('access.group', { group }),
      ),
    );
    return new SsoError('group_required', phrase('access.needs', { app: client.name, needs: anyOf(needs, ', or ') }));
  }
}

function checkWallet(wallet: Wallet, client: Client): void {
  if (!client.wallets.includes(wallet.kind)) throw walletNotAllowed(client);
  const { contractChainId } = wallet;
  if (contractChainId && client.contractChains && !client.contractChains.includes(contractChainId)) {
    throw new SsoError('chain_not_allowed', phrase('access.chain', { app: client.name, chain: contractChainId }));
  }
}

export function walletRequired({ name }: Client): SsoError {
  return new SsoError('wallet_required', phrase('access.noPasskey', { app: name }));
}

export function walletNotAllowed({ name, wallets }: Client): SsoError {
  return new SsoError('wallet_not_allowed', phrase('access.kinds', { app: name, kinds: allOf(wallets, ', ') }));
}
