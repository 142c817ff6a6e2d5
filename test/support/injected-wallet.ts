import { randomUUID } from 'node:crypto';
import { detectSIWE, isValidSIWEOrigin } from '@metamask/controller-utils';
import { ethereumWallet } from './ethereum-wallet.ts';
import { metaMaskScript } from './metamask/scripts.ts';

const ICON = `data:image/svg+xml,${encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#f6851b"/></svg>',
)}`;

/**
 * Puts MetaMask's own provider into a playwright page or context, before it navigates. The stand-in for the extension
 * behind it signs only what MetaMask would show as a sign-in from that very origin.
 * Change the returned object's fields to steer it.
 */
export async function injectEthereumWallet(target, options = {}) {
  const wallet = {
    name: 'MetaMask',
    rdns: 'io.metamask',
    icon: ICON,
    /** False for a wallet from before EIP-6963, which only sets `window.ethereum`. */
    announces: true,
    /** Anything with `address` and `sign(message)`, such as a Safe. */
    account: ethereumWallet(),
    chainId: 1,
    /** The chains that it can switch to. */
    knownChains: [1, 10, 137, 8453],
    /** Whether it also signs text that is no sign-in message, as MetaMask does with no check of the site. */
    signsPlainText: false,
    /** What `eth_getCode` answers. */
    code: '0x',
    /** The account that the person picks when a page opens the wallet's chooser. */
    nextAccount: undefined,
    /** The methods called, and the messages signed, in order. */
    calls: [],
    signed: [],
    ...options,

    failNext(method, code, message = 'The wallet refused.') {
      interruptions.set(method, () => Promise.reject({ code, message }));
    },

    /** Leaves the next such request open, as a person might, until the returned function is called. */
    holdNext(method) {
      let approve;
      const approved = new Promise((resolve) => {
        approve = resolve;
      });
      interruptions.set(method, () => approved);
      return approve;
    },
  };
  const interruptions = new Map();
  const open = new Set();

  const methods = {
    // MetaMask reports addresses in lower case.
    eth_requestAccounts: () => [wallet.account.address.toLowerCase()],
    wallet_requestPermissions() {
      wallet.account = wallet.nextAccount ?? wallet.account;
      return [{ parentCapability: 'eth_accounts' }];
    },
    eth_chainId: () => `0x${wallet.chainId.toString(16)}`,
    eth_getCode: () => wallet.code,
    wallet_switchEthereumChain([{ chainId }]) {
      if (!wallet.knownChains.includes(Number(chainId))) throw { code: 4902, message: 'Unrecognized chain ID.' };
      wallet.chainId = Number(chainId);
      return null;
    },
    personal_sign([data, from], origin) {
      if (from.toLowerCase() !== wallet.account.address.toLowerCase())
        throw { code: 4100, message: 'Unknown account.' };
      const siwe = detectSIWE({ data });
      if (!siwe.isSIWEMessage && !wallet.signsPlainText)
        throw { code: -32602, message: 'MetaMask would not see EIP-4361 in this message.' };
      if (siwe.isSIWEMessage && !isValidSIWEOrigin({ origin, siwe }))
        throw { code: -32602, message: 'MetaMask would warn of phishing.' };
      const message = Buffer.from(data.slice(2), 'hex').toString();
      wallet.signed.push(message);
      return wallet.account.sign(message);
    },
  };

  const startingState = () => ({
    accounts: [],
    chainId: methods.eth_chainId(),
    networkVersion: String(wallet.chainId),
    isUnlocked: true,
    isConnected: true,
  });

  const binding = `wallet_${randomUUID().replaceAll('-', '')}`;
  await target.exposeBinding(binding, async ({ frame }, { method, params }) => {
    if (method === 'metamask_getProviderState') return { result: startingState() };
    wallet.calls.push(method);
    if (open.has(method)) return { error: { code: -32002, message: 'Request already pending.' } };
    if (!methods[method]) return { error: { code: 4200, message: `${method} is not supported.` } };
    const interruption = interruptions.get(method);
    interruptions.delete(method);
    open.add(method);
    try {
      await interruption?.();
      return { result: await methods[method](params, new URL(frame.url()).origin) };
    } catch (error) {
      return { error: { code: error.code, message: error.message } };
    } finally {
      open.delete(method);
    }
  });

  const { name, rdns, icon, announces } = wallet;
  const info = announces ? { uuid: randomUUID(), name, rdns, icon } : undefined;
  await target.addInitScript(await metaMaskScript('ethereum', { binding, info }));
  return wallet;
}
