import { t } from './messages.ts';
import { Failure } from './wallet.ts';

/** EIP-1193. */
export interface Provider {
  request(call: { method: string; params?: unknown[] }): Promise<unknown>;
}

/** Calls a wallet, and turns its errors into words that say what to do next. */
export async function ask(provider: Provider, name: string, method: string, ...params: unknown[]): Promise<unknown> {
  try {
    return await provider.request(params.length ? { method, params } : { method });
  } catch (error) {
    throw failureOf(error, name);
  }
}

interface WalletError {
  code?: unknown;
  message?: unknown;
  data?: { originalError?: WalletError };
}

function failureOf(error: unknown, name: string): Failure {
  const { code, message, data }: WalletError = Object(error);
  // MetaMask on phones wraps the real code in an internal error.
  switch (data?.originalError?.code ?? code) {
    case 4001:
      return new Failure('declined', t('declined', { wallet: name }));
    case -32002:
      return new Failure('pending', t('pending', { wallet: name }));
    case 4100:
      return new Failure('locked', t('locked', { wallet: name }));
    case 4900:
    case 4901:
      return new Failure('disconnected', t('disconnected', { wallet: name }));
    case 4902:
      return new Failure('unknown_chain', t('unknownChain', { wallet: name }));
    default: {
      const said =
        typeof message === 'string' && message ? ` ${t('walletSaid', { words: message.slice(0, 160) })}` : '';
      return new Failure('wallet_error', t('walletFailed', { wallet: name }) + said);
    }
  }
}
