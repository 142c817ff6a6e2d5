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
      return new Failure('declined', `You declined the request in ${name}. Try again when you are ready.`);
    case -32002:
      return new Failure('pending', `A request is already waiting in ${name}. Open the wallet to answer it.`);
    case 4100:
      return new Failure('locked', `Unlock ${name} and connect an account to this site, then try again.`);
    case 4900:
    case 4901:
      return new Failure('disconnected', `There is no network connection in ${name}. Reconnect it and try again.`);
    case 4902:
      return new Failure('unknown_chain', `That network is not set up in ${name}. Add it there, then try again.`);
    default: {
      const said = typeof message === 'string' && message ? ` It said: “${message.slice(0, 160)}”` : '';
      return new Failure('wallet_error', `Something went wrong in ${name}. Open it and try again.${said}`);
    }
  }
}
