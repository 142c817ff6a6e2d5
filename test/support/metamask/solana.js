// Runs in the page: MetaMask's own Solana wallet. The client that would lead to the extension leads to the test.
import { registerSolanaWalletStandard } from '@metamask/solana-wallet-standard';

const MAINNET = 'solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp';

export function install({ binding, name, late, address }) {
  const client = {
    onNotification: () => () => {},
    getSession: async () => undefined,
    createSession: async () => ({ sessionScopes: { [MAINNET]: { accounts: [`${MAINNET}:${address}`] } } }),
    async invokeMethod({ request: { params } }) {
      const { error, signature } = await window[binding](Buffer.from(params.message, 'base64').toString());
      if (error) throw error;
      return { signedMessage: params.message, signature, signatureType: 'ed25519' };
    },
  };
  const register = () => registerSolanaWalletStandard({ client, walletName: name });
  if (late) addEventListener('load', register);
  else register();
}
