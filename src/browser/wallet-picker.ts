import { create, element } from './dom.ts';
import { findEthereumWallets } from './ethereum.ts';
import { findSolanaWallets } from './solana.ts';
import { showProblem, showProgress } from './status.ts';
import { Failure, type ProofBody, type WalletOption, type WalletSettings } from './wallet.ts';

const LAST_USED_KEY = 'wallet-sso:last-wallet';
const KIND_NAMES = { ethereum: 'Ethereum', flow: 'Flow', solana: 'Solana' };

/** Fills `sign-in/views/wallets.ejs` with a button for each wallet, and hands each proof to `submit`. */
export function offerWallets(submit: (proof: ProofBody) => Promise<void>): void {
  const settings: WalletSettings = JSON.parse(element('wallets').dataset.settings ?? '');
  const lastUsed = remembered();
  const offered: { option: WalletOption; button: HTMLElement }[] = [];
  const rank = (option: WalletOption) => (keyOf(option) === lastUsed ? 0 : option.installed ? 1 : 2);

  function offer(option: WalletOption): void {
    const button = buttonFor(option, keyOf(option) === lastUsed);
    button.onclick = () => attempt(option, button, () => option.prove(showProgress));
    const next = offered.find((other) => rank(other.option) > rank(option));
    offered.splice(next ? offered.indexOf(next) : offered.length, 0, { option, button });
    element('wallet-list').insertBefore(button, next?.button ?? null);
    sayIfNoneFound();
  }

  function sayIfNoneFound(): void {
    const kind = settings.ethereum ? 'ethereum' : 'solana';
    element('no-wallet').hidden =
      !settings[kind] || offered.some(({ option }) => option.installed && option.kind === kind);
  }

  /** The buttons stay live throughout: a wallet's window can be lost, and a second click must say where it is. */
  async function attempt(option: WalletOption, button: HTMLElement, prove: () => Promise<ProofBody>): Promise<void> {
    button.setAttribute('aria-busy', 'true');
    let proof: ProofBody | undefined;
    try {
      proof = await prove();
      showProgress('Checking your signature…');
      await submit(proof);
      remember(keyOf(option));
    } catch (error) {
      const retry = (label: string, again: () => Promise<ProofBody>) => ({
        label,
        follow: () => attempt(option, button, again),
      });
      const remedy = error instanceof Failure ? option.remedy?.(error) : undefined;
      const signed = proof;
      if (remedy)
        showProblem(
          error,
          retry(remedy.label, () => remedy.apply().then(() => option.prove(showProgress))),
        );
      // The proof is still good after an outage, and a multisig's is hard to get twice.
      else if (signed && isOutage(error))
        showProblem(
          error,
          retry('Try again', async () => signed),
        );
      else showProblem(error);
    } finally {
      button.removeAttribute('aria-busy');
    }
  }

  findEthereumWallets(settings, offer);
  findSolanaWallets(settings, offer);
  sayIfNoneFound();
  if (settings.flow) {
    import('./flow.ts')
      .then(({ findFlowWallets }) => findFlowWallets(settings, offer))
      .catch(() => showProblem(new Failure('unreachable', 'Flow wallets could not be loaded. Reload to try again.')));
  }
}

function buttonFor({ name, icon, kind, installed, id }: WalletOption, isLastUsed: boolean): HTMLElement {
  const picture = icon
    ? Object.assign(create('img', 'wallet-icon'), { src: icon, alt: '' })
    : create('span', 'wallet-icon', name.slice(0, 1));
  picture.dataset.kind = kind;
  picture.setAttribute('aria-hidden', 'true');
  const note = isLastUsed ? 'Last used' : id === 'throwaway' ? 'Demo only' : installed ? KIND_NAMES[kind] : '';
  return Object.assign(create('button', 'button wallet', picture, name, create('span', 'small', note)), {
    type: 'button',
  });
}

function isOutage(error: unknown): error is Failure {
  return error instanceof Failure && /_unavailable$|^unreachable$/.test(error.code);
}

function keyOf({ kind, id }: WalletOption): string {
  return `${kind}:${id}`;
}

// Storage throws where the browser blocks it, and the order of buttons is not worth failing for.
function remembered(): string | undefined {
  try {
    return localStorage.getItem(LAST_USED_KEY) ?? undefined;
  } catch {
    return undefined;
  }
}

function remember(key: string): void {
  try {
    localStorage.setItem(LAST_USED_KEY, key);
  } catch {}
}
