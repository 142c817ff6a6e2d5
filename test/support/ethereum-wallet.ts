import { randomBytes } from 'node:crypto';
import { personalSign } from '@metamask/eth-sig-util';
import { privateKeyToAddress } from 'viem/accounts';

/** A plain key that signs with MetaMask's own library. */
export function ethereumWallet(privateKey: `0x${string}` = `0x${randomBytes(32).toString('hex')}`) {
  const address = privateKeyToAddress(privateKey);
  const sign = (message: string | Uint8Array) =>
    personalSign({ privateKey: Buffer.from(privateKey.slice(2), 'hex'), data: Buffer.from(message) });

  return {
    kind: 'ethereum' as const,
    address,
    id: `eip155:1:${address}`,
    privateKey,
    sign,
    async prove(askChallenge) {
      const { message } = await askChallenge({ wallet: 'ethereum', address, chainId: 1 });
      return { wallet: 'ethereum', message, signature: sign(message) };
    },
  };
}
