import * as z from 'zod';
import { SsoError } from '../../lib/errors.ts';
import type { Health } from '../../lib/health.ts';
import { parseInput } from '../../lib/input.ts';
import type { Verifier, Wallet, WalletKind } from './verifier.ts';
import { WALLET_KINDS } from './verifier.ts';

const kindSchema = z.object(
  { wallet: z.enum(WALLET_KINDS, `Give one of ${WALLET_KINDS.join(', ')}.`) },
  'Send a JSON object.',
);

/** Every kind of wallet, behind one interface. */
export class Wallets {
  constructor(readonly verifiers: Record<WalletKind, Verifier>) {}

  /** The verifier that a request names in its `wallet`. */
  verifierFor(request: unknown): Verifier {
    return this.verifiers[parseInput(kindSchema, request).wallet];
  }

  /** Reads an address or CAIP-10 id of any kind. */
  tryParse(text: string): Wallet | undefined {
    return Object.values(this.verifiers)
      .map((verifier) => verifier.parseWallet(text.trim()))
      .find(Boolean);
  }

  parse(text: string): Wallet {
    const wallet = this.tryParse(text);
    if (wallet) return wallet;
    const problem = `${JSON.stringify(text.slice(0, 120))} is not an Ethereum, Flow or Solana address.`;
    throw new SsoError('invalid_address', `${problem} Copy it from the wallet again.`);
  }

  async checkHealth(): Promise<Health[]> {
    const checks = Object.values(this.verifiers).map((verifier) => verifier.checkHealth?.() ?? []);
    return (await Promise.all(checks)).flat();
  }
}
