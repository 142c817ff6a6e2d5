import {
  encodeDeployData,
  encodeFunctionData,
  erc1271Abi,
  erc6492SignatureValidatorAbi,
  erc6492SignatureValidatorByteCode,
  parseErc6492Signature,
  toHex,
} from 'viem';
import { SsoError } from '../../../lib/errors.ts';
import type { Hex } from './address.ts';
import type { Chains } from './chains.ts';

// The whole word, since a contract that echoes its input also starts with these four bytes.
const ERC1271_VALID = '0x1626ba7e'.padEnd(66, '0');
const EIP7702_DELEGATION = '0xef0100';

interface Question {
  chainId: number;
  address: Hex;
  hash: Uint8Array;
  signature: Hex;
}

/** Asks the contract at an address, or the one that would be deployed there, whether a signature is its own. */
export async function contractAccepts(chains: Chains, question: Question): Promise<boolean> {
  const { chainId, address, signature } = question;
  const hash = toHex(question.hash);
  const unwrapped = unwrap(signature);
  if (!unwrapped) return false;

  const code = await chains.codeAt(chainId, address);
  if (code.toLowerCase().startsWith(EIP7702_DELEGATION)) {
    // Its `sub` is its key's on every chain, so a delegate on one chain must not be able to claim it.
    throw new SsoError(
      'invalid_signature',
      `The signature was not made by the key of ${address}. An EIP-7702 account signs in with its own key.`,
    );
  }

  if (code !== '0x') {
    // Once deployed, only its present owners count, whatever an ERC-6492 wrapper says of its first ones.
    const data = encodeFunctionData({ abi: erc1271Abi, args: [hash, unwrapped.signature] });
    const outcome = await chains.call(chainId, { to: address, data });
    return !outcome.reverted && outcome.data.toLowerCase().startsWith(ERC1271_VALID);
  }

  if (!unwrapped.address) return false;
  const data = encodeDeployData({
    abi: erc6492SignatureValidatorAbi,
    bytecode: erc6492SignatureValidatorByteCode,
    args: [address, hash, signature],
  });
  const outcome = await chains.call(chainId, { data });
  return !outcome.reverted && /^0x0*1$/.test(outcome.data);
}

function unwrap(signature: Hex) {
  try {
    return parseErc6492Signature(signature);
  } catch {
    return undefined;
  }
}
