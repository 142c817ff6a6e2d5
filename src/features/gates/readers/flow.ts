import type { Block } from '../../../domain/wallets/block.ts';
import type { AccessNodes } from '../../../domain/wallets/flow/access-nodes.ts';
import { flowWallet } from '../../../domain/wallets/flow/address.ts';
import { countNfts, tokenBalance } from '../../../domain/wallets/flow/holdings.ts';
import type { Wallet } from '../../../domain/wallets/verifier.ts';
import type { FlowRule } from '../gate.ts';
import { minimumOf } from '../minimum.ts';
import type { Chain, Question, RuleReader } from './reader.ts';

export class FlowReader implements RuleReader<FlowRule> {
  constructor(private readonly nodes: AccessNodes) {}

  counts({ id, address }: Wallet): boolean {
    return id === flowWallet(this.nodes.network, address).id;
  }

  checkOffline(rule: FlowRule): void {
    minimumOf(rule);
  }

  async confirm(rule: FlowRule): Promise<FlowRule> {
    await this.read({ rule, owner: `0x${rule.contract.split('.')[1]}` });
    return rule;
  }

  read({ rule, owner }: Question<FlowRule>, block?: Block): Promise<bigint> {
    const count = rule.type === 'flow-nft' ? countNfts : tokenBalance;
    return count(this.nodes, { address: owner, contract: rule.contract, enough: minimumOf(rule), block });
  }

  chainOf(): Chain<FlowRule> {
    return {
      id: `flow:${this.nodes.network}`,
      head: (seen) => this.nodes.head(seen),
      // One account can exhaust a script's computation, and would take the others' answers with it.
      batchSize: 1,
      readAt: (questions, block) => Promise.all(questions.map((question) => this.read(question, block))),
    };
  }
}
