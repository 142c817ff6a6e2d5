import { SsoError } from '../../../lib/errors.ts';
import { anyOf, phrase } from '../../../platform/language/phrase.ts';
import type { Wallet } from '../verifier.ts';
import { checksummed, contractWallet, type Hex, isHex, keyWallet } from './address.ts';
import { type Chains, chainLabel } from './chains.ts';
import { hashMessage, isKeySignature, recoverAddress } from './recover.ts';

/** Room for a large multisig, or a passkey's signature with its account's deployment. */
const MAX_SIGNATURE_BYTES = 16 * 1024;

interface SignedText {
  text: string;
  signature: Hex;
  /** Who is said to have signed, in EIP-55. */
  address: Hex;
  /** Where to ask, if the address is a contract's. */
  chainId: number;
}

/** A contract's signature may have any length, even none: a Safe that approved on-chain sends `0x`. */
export function readSignature(value: unknown): Hex {
  if (isHex(value) && value.length <= 2 + 2 * MAX_SIGNATURE_BYTES) return value;
  throw new SsoError(
    'malformed_signature',
    `The signature must be what personal_sign returned: 0x and whole bytes in hex, ${MAX_SIGNATURE_BYTES} at most.`,
  );
}

/** Proves that an address made a `personal_sign` signature: as a key if it can, else as a contract on the named chain. */
export async function verifySigner(chains: Chains, signed: SignedText, contractChains?: number[]): Promise<Wallet> {
  const { text, signature, address, chainId } = signed;
  const hash = hashMessage(text);
  if (recoverAddress(hash, signature) === address.toLowerCase()) return keyWallet(address);

  const usable = chains.list().filter(({ id }) => contractChains?.includes(id) ?? true);
  const isAllowed = usable.some(({ id }) => id === chainId);
  const fields = { chains: usable };
  const labels = anyOf(usable.map(({ id }) => chainLabel(id)));
  const advice = usable.length ? phrase('wallet.switchTo', { chains: labels }) : phrase('wallet.usePlainKey');
  const refuseChain = (code: 'chain_not_supported' | 'chain_not_allowed') =>
    new SsoError(code, phrase('wallet.wrongChain', { chain: chainLabel(chainId), advice }), { fields });
  const wrong = phrase('wallet.wrongSigner', { address });

  // A contract with one owner may sign just as a key does, so that shape alone settles nothing.
  if (!chains.has(chainId)) {
    if (!isKeySignature(signature)) throw refuseChain('chain_not_supported');
    throw new SsoError(
      'invalid_signature',
      phrase('wallet.maybeSmart', { problem: wrong, chain: chainLabel(chainId), advice }),
      { fields },
    );
  }
  if (!isAllowed && !isKeySignature(signature)) throw refuseChain('chain_not_allowed');

  // viem is slow to load, and plain keys never need it.
  const { contractAccepts } = await import('./contract-account.ts');
  if (!(await contractAccepts(chains, { chainId, address, hash, signature }))) {
    throw new SsoError('invalid_signature', wrong);
  }
  if (!isAllowed) throw refuseChain('chain_not_allowed');
  return contractWallet(address, chainId);
}

/**
 * For a text that need not name its signer. With no `address` to hold it to, an edited text is not refused: it is the
 * signature of a stranger whose key nobody has.
 */
export async function findSigner(
  chains: Chains,
  { address, ...signed }: Omit<SignedText, 'address'> & { address?: Hex },
  contractChains?: number[],
): Promise<Wallet> {
  if (address) return verifySigner(chains, { ...signed, address }, contractChains);
  const recovered = recoverAddress(hashMessage(signed.text), signed.signature);
  if (recovered) return keyWallet(checksummed(recovered));
  throw new SsoError('invalid_signature', "This is not a key's signature. For a smart account, give its address too.");
}
