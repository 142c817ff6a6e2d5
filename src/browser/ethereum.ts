import { post } from './api.ts';
import type { Provider } from './ethereum-provider.ts';
import { EthereumWallet } from './ethereum-wallet.ts';
import { t } from './messages.ts';
import { Failure, type WalletOption, type WalletSettings } from './wallet.ts';
import { NAMELESS } from './wallet-order.ts';

/** EIP-6963. Any extension can send one, so nothing in it is taken for granted. */
interface Announcement {
  info?: { rdns?: unknown; name?: unknown; icon?: unknown };
  provider?: Provider;
}

declare global {
  interface Window {
    ethereum?: Provider;
  }
}

/** Calls `found` for each Ethereum wallet in this browser, now or whenever it appears. */
export function findEthereumWallets(settings: WalletSettings, found: (option: WalletOption) => void): void {
  if (!settings.ethereum) return;
  const offered = new Map<string, Provider>();

  const offer = (id: string, provider: Provider | undefined, name?: string, icon?: string) => {
    if (typeof provider?.request !== 'function' || offered.has(id)) return;
    if ([...offered].some(([known, same]) => same === provider && known !== NAMELESS)) return;
    offered.set(id, provider);
    const wallet = new EthereumWallet(provider, name ?? t('yourWallet'), settings);
    found({
      id,
      kind: 'ethereum',
      name: name ?? t('browserWallet'),
      icon,
      installed: true,
      prove: (say) => wallet.prove(say),
      remedy: (failure) => wallet.remedy(failure),
    });
  };

  window.addEventListener('eip6963:announceProvider', (event) => {
    const { info, provider } = (event as CustomEvent<Announcement | null>).detail ?? {};
    const { rdns, name, icon } = info ?? {};
    if (typeof name !== 'string') return;
    const image = typeof icon === 'string' && icon.trim().startsWith('data:image/') ? icon.trim() : undefined;
    offer(typeof rdns === 'string' ? rdns : name, provider, name, image);
  });
  window.dispatchEvent(new Event('eip6963:requestProvider'));

  // Older wallets only set `window.ethereum`, and those on phones may do so late.
  const fallBack = () => {
    if (offered.size === 0) offer(NAMELESS, window.ethereum);
  };
  fallBack();
  window.addEventListener('ethereum#initialized', fallBack);
  setTimeout(fallBack, 1000);

  if (settings.ethereum.throwawayKey) found(throwawayOption(settings));
}

function throwawayOption({ challengeUrl }: WalletSettings): WalletOption {
  return {
    id: 'throwaway',
    kind: 'ethereum',
    name: t('throwawayKey'),
    icon: 'key',
    installed: false,
    async prove(say) {
      say(t('throwawaySigning'));
      const { throwawayKey } = await import('./throwaway-key.ts').catch(() => {
        throw new Failure('unreachable', t('partNotLoaded'));
      });
      const { address, sign } = throwawayKey();
      const { message } = await post<{ message: string }>(challengeUrl, { wallet: 'ethereum', address, chainId: 1 });
      return { wallet: 'ethereum', message, signature: await sign(message), throwaway: true };
    },
  };
}
