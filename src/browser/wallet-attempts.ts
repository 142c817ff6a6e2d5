import { element } from './dom.ts';
import { rememberUse } from './last-used.ts';
import { t } from './messages.ts';
import { showProblem, showProgress } from './status.ts';
import { Failure, type ProofBody, type WalletOption } from './wallet.ts';
import { keyOf } from './wallet-order.ts';

type Prove = WalletOption['prove'];

/**
 * Asks wallets for proofs and hands them to `submit`. A wallet's button stays live throughout: its window can be
 * lost, and a second click must say where it is.
 */
export class WalletAttempts {
  readonly #cancel = element('cancel-request');
  /** The attempts that wait for a wallet, each with its button. */
  readonly #waiting = new Map<AbortController, HTMLElement>();

  constructor(private readonly submit: (proof: ProofBody) => Promise<void>) {
    this.#cancel.onclick = () => {
      for (const [attempt, button] of this.#waiting) {
        attempt.abort();
        this.#stopWaiting(attempt, button);
        button.focus();
      }
      showProblem(new Failure('cancelled', t('cancelled')));
    };
  }

  async start(option: WalletOption, button: HTMLElement, prove: Prove = (say) => option.prove(say)): Promise<void> {
    const attempt = new AbortController();
    const { signal } = attempt;
    button.setAttribute('aria-busy', 'true');
    // Flow's script has its own Cancel, which also closes the wallet's window.
    if (option.kind !== 'flow') this.#waiting.set(attempt, button);
    this.#cancel.hidden = this.#waiting.size === 0;
    // A page cannot withdraw a request. But each step begins by saying what to do, so a cancelled attempt ends there.
    const say = (progress: string) => {
      signal.throwIfAborted();
      showProgress(progress);
    };
    let proof: ProofBody | undefined;
    try {
      proof = await prove(say);
      say(t('checkingSignature'));
      this.#stopWaiting(attempt, button);
      button.setAttribute('aria-busy', 'true');
      await this.submit(proof);
      // The button stays busy while the next page loads.
      rememberUse(keyOf(option));
    } catch (error) {
      if (signal.aborted) return;
      this.#stopWaiting(attempt, button);
      const way = wayOn(option, error, proof);
      showProblem(error, way && { label: way.label, follow: () => this.start(option, button, way.prove) });
    }
  }

  #stopWaiting(attempt: AbortController, button: HTMLElement): void {
    this.#waiting.delete(attempt);
    this.#cancel.hidden = this.#waiting.size === 0;
    if (![...this.#waiting.values()].includes(button)) button.removeAttribute('aria-busy');
  }
}

function wayOn(option: WalletOption, error: unknown, proof?: ProofBody): { label: string; prove: Prove } | undefined {
  if (!(error instanceof Failure)) return undefined;
  const remedy = option.remedy?.(error);
  if (remedy) {
    const prove: Prove = async (say) => {
      say(t('answerRequest'));
      await remedy.apply();
      return option.prove(say);
    };
    return { label: remedy.label, prove };
  }
  // The proof is still good after an outage, and a multisig's is hard to get twice.
  const isOutage = /_unavailable$|^unreachable$/.test(error.code);
  return proof && isOutage ? { label: t('tryAgain'), prove: async () => proof } : undefined;
}
