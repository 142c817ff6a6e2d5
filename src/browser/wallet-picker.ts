import { isPhone } from './device.ts';
import { create, element } from './dom.ts';
import { findEthereumWallets } from './ethereum.ts';
import { lastUsed } from './last-used.ts';
import { t } from './messages.ts';
import { findSolanaWallets } from './solana.ts';
import { showProblem } from './status.ts';
import { Failure, type ProofBody, type WalletOption, type WalletSettings } from './wallet.ts';
import { appLinks } from './wallet-apps.ts';
import { WalletAttempts } from './wallet-attempts.ts';
import { walletIcon } from './wallet-icon.ts';
import { arrange, keyOf } from './wallet-order.ts';

const KIND_NAMES = { ethereum: 'Ethereum', flow: 'Flow', solana: 'Solana' };
const EXTENSION_CHECK_INTERVAL = 250;

/**
 * Fills `sign-in/views/wallets.ejs` with a button for each wallet, and hands each proof to `submit`.
 * `onFound` hears whether this browser has a wallet, at once and again as wallets appear.
 */
export function offerWallets(
  submit: (proof: ProofBody) => Promise<void>,
  onFound?: (hasWallet: boolean) => void,
): void {
  const settings: WalletSettings = JSON.parse(element('wallets').dataset.settings ?? '');
  const context = { lastUsed: lastUsed(), isPhone: isPhone() };
  const attempts = new WalletAttempts(submit);
  const offered: (WalletOption & { button: HTMLElement })[] = [];
  let isSearching = true;

  function offer(option: WalletOption): void {
    if (option.needsDesktop && context.isPhone) return;
    const button = buttonFor(option, keyOf(option) === context.lastUsed);
    button.onclick = () => attempts.start(option, button);
    offered.push({ ...option, button });
    if (!isSearching) show();
  }

  function show(): void {
    const { main, more } = arrange(offered, context);
    fill(element('wallet-list'), main);
    fill(element('more-list'), more);
    const installed = offered.filter((option) => option.installed);
    const wanted = settings.ethereum ? 'ethereum' : 'solana';
    element('no-wallet').hidden = context.isPhone || !settings[wanted] || installed.length > 0;
    document.getElementById('no-wallet-phone')?.toggleAttribute('hidden', !context.isPhone || installed.length > 0);
    onFound?.(installed.length > 0);
  }

  const apps = document.getElementById('page-apps');
  apps?.append(...appLinks(JSON.parse(apps.dataset.apps ?? '')));
  findEthereumWallets(settings, offer);
  findSolanaWallets(settings, offer);
  isSearching = false;
  show();
  if (settings.flow) {
    untilFlowHasWallet(settings.flow, context.isPhone)
      .then(() => import('./flow.ts'))
      .then(({ findFlowWallets }) => findFlowWallets(settings, offer))
      .catch(() => showProblem(new Failure('unreachable', t('flowNotLoaded'))));
  }
}

/** Flow's script is several times the size of the page. A phone is spared it until there is a wallet to use it with. */
async function untilFlowHasWallet({ wallet, dapper }: NonNullable<WalletSettings['flow']>, isPhone: boolean) {
  if (!isPhone || !wallet.discovery || dapper) return;
  while (!window.fcl_extensions?.length) await new Promise((resolve) => setTimeout(resolve, EXTENSION_CHECK_INTERVAL));
}

/** Leaves a button that is in its place alone, so that it keeps the focus. */
function fill(list: HTMLElement, options: { button: HTMLElement }[]): void {
  for (const old of [...list.children]) if (!options.some(({ button }) => button === old)) old.remove();
  for (const [index, { button }] of options.entries()) {
    if (list.children[index] !== button) list.insertBefore(button, list.children[index] ?? null);
  }
}

function buttonFor({ name, icon, kind, installed, id }: WalletOption, isLastUsed: boolean): HTMLElement {
  const button = create('button', 'button wallet', walletIcon(icon), name);
  button.type = 'button';
  if (isLastUsed) button.append(create('span', 'last-used', t('lastUsed')));
  button.append(create('span', 'small', id === 'throwaway' ? t('demoOnly') : installed ? KIND_NAMES[kind] : ''));
  return button;
}
