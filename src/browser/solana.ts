import { post } from './api.ts';
import { t } from './messages.ts';
import { Failure, type ProofBody, type WalletOption, type WalletSettings } from './wallet.ts';

// The little of the Wallet Standard that a sign-in needs.
interface Account {
  address: string;
  chains?: readonly string[];
}

interface Features {
  'standard:connect': { connect(): Promise<{ accounts: readonly Account[] }> };
  'solana:signMessage': {
    signMessage(input: { account: Account; message: Uint8Array }): Promise<readonly { signature: Uint8Array }[]>;
  };
}

interface StandardWallet {
  name: string;
  icon?: string;
  features: Features;
}

type Registration = (app: { register(...wallets: StandardWallet[]): () => void }) => void;

const BASE58 = '123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz';

/** Calls `found` once for each Solana wallet, whether it loaded before this page's script or loads after it. */
export function findSolanaWallets(settings: WalletSettings, found: (option: WalletOption) => void): void {
  if (!settings.solana) return;
  const names = new Set<string>();
  const app = {
    register(...wallets: StandardWallet[]) {
      for (const wallet of wallets) {
        const { name, icon, features } = wallet;
        // Wallets of other chains register here too, often under the same name.
        if (!features?.['standard:connect'] || !features['solana:signMessage'] || names.has(name)) continue;
        names.add(name);
        found({
          id: `solana:${name}`,
          kind: 'solana',
          name,
          icon: icon?.trim().startsWith('data:image/') ? icon.trim() : undefined,
          installed: true,
          prove: (say) => prove(wallet, settings.challengeUrl, say),
        });
      }
      return () => undefined;
    },
  };
  addEventListener('wallet-standard:register-wallet', (event) => (event as CustomEvent<Registration>).detail(app));
  dispatchEvent(new CustomEvent('wallet-standard:app-ready', { detail: app }));
}

async function prove(wallet: StandardWallet, challengeUrl: string, say: (text: string) => void): Promise<ProofBody> {
  const { name, features } = wallet;
  try {
    say(t('connect', { wallet: name }));
    const { accounts } = await features['standard:connect'].connect();
    const account = accounts.find(({ chains }) => !chains?.length || chains.some((id) => id.startsWith('solana:')));
    if (!account) throw new Failure('locked', t('noSolanaAccount', { wallet: name }));

    const { message } = await post<{ message: string }>(challengeUrl, { wallet: 'solana', address: account.address });
    say(t('sign', { wallet: name }));
    const bytes = new TextEncoder().encode(message);
    const [signed] = await features['solana:signMessage'].signMessage({ account, message: bytes });
    if (!signed) throw new Error('no signature');
    return { wallet: 'solana', message, signature: toBase58(signed.signature) };
  } catch (error) {
    throw error instanceof Failure ? error : explain(error, name);
  }
}

/** The standard has no error codes. Most wallets borrow Ethereum's, and the rest say it in words. */
function explain(error: unknown, name: string): Failure {
  const { code, message = '' } = Object(error) as { code?: number; message?: string };
  if (code === -32002) return new Failure('pending', t('pending', { wallet: name }));
  if (code === 4001 || /reject|denied|declin|cancel/i.test(message)) {
    return new Failure('declined', t('declined', { wallet: name }));
  }
  return new Failure('wallet_error', t('couldNotSign', { wallet: name }));
}

function toBase58(bytes: Uint8Array): string {
  let text = '';
  for (let rest = bytes.reduce((sum, byte) => sum * 256n + BigInt(byte), 0n); rest > 0n; rest /= 58n) {
    text = BASE58[Number(rest % 58n)] + text;
  }
  // Each leading zero byte is written as a 1.
  for (let at = 0; bytes[at] === 0; at++) text = `1${text}`;
  return text;
}
