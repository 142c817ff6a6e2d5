import type { Wallets } from '../../domain/wallets/wallets.ts';
import { messageOf, SsoError } from '../../lib/errors.ts';
import { wrongSetting } from '../../platform/config/load.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Balances } from './balances.ts';
import type { GateSummary, ListRule, TokenRule } from './gate.ts';
import { walletIdOf } from './lists.ts';
import type { GateSettings } from './settings.ts';

/** The gates in the settings. They live in this process alone, and reading them calls no chain. */
export class DeclaredGates {
  readonly gates = new Map<string, GateSummary>();
  readonly #lists = new Map<ListRule, Set<string>>();
  readonly #confirmations = new Map<TokenRule, Promise<TokenRule> | undefined>();

  constructor(
    private readonly settings: Settings & GateSettings,
    private readonly wallets: Wallets,
    private readonly balances: Balances,
  ) {
    for (const [index, { group, match, rules }] of settings.gates.entries()) {
      if (this.gates.has(group)) {
        throw wrongSetting(settings, ['gates', index, 'group'], 'An earlier gate has this group. Join their rules.');
      }
      const summaries = rules.map((rule, at) => {
        const path = ['gates', index, 'rules', at];
        if (rule.type === 'addresses') return this.#addList(rule.addresses, path);
        this.#atSetting(path, () => balances.checkOffline(rule));
        this.#confirmations.set(rule, undefined);
        return rule;
      });
      this.gates.set(group, { group, match, rules: summaries, source: 'settings' });
    }
  }

  /** The wallet ids on a list, unless it is a stored one. */
  membersOf(rule: ListRule): Set<string> | undefined {
    return this.#lists.get(rule);
  }

  /**
   * A stored rule was tried on its chain when it was saved. A declared one is tried at its first use, so that no outage
   * stops a start. Until that has worked, it gives no verdict: its decimals may be unknown, or its contract wrong.
   */
  async confirmed(rule: TokenRule): Promise<TokenRule> {
    if (!this.#confirmations.has(rule)) return rule;
    const confirmation = this.#confirmations.get(rule) ?? this.balances.confirm(rule);
    this.#confirmations.set(rule, confirmation);
    try {
      return await confirmation;
    } catch (error) {
      this.#confirmations.set(rule, undefined);
      if (!(error instanceof SsoError) || error.status !== 400) throw error;
      throw new SsoError('rule_failed', `The operator must correct a rule in the setting gates. ${error.message}`);
    }
  }

  #addList(addresses: string[], path: PropertyKey[]): ListRule {
    const ids = new Set(
      addresses.map((address, at) =>
        this.#atSetting([...path, 'addresses', at], () => walletIdOf(address, this.wallets)),
      ),
    );
    const rule: ListRule = { type: 'addresses', listId: path.join('.'), count: ids.size };
    this.#lists.set(rule, ids);
    return rule;
  }

  #atSetting<T>(path: PropertyKey[], read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw wrongSetting(this.settings, path, messageOf(error));
    }
  }
}
