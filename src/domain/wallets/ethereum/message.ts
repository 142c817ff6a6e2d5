import { type Dialect, parseIn, type Message as SignInMessage } from '../message/grammar.ts';
import { type Hex, parseAddress } from './address.ts';

export interface Message extends SignInMessage {
  address: Hex;
  chainId: number;
}

export const ETHEREUM: Dialect = {
  standard: 'EIP-4361',
  greeting: ' wants you to sign in with your Ethereum account:',
  address: { expected: 'an address with its EIP-55 checksum', isValid: (text) => parseAddress(text) === text },
  chainId: {
    expected: 'a number',
    isValid: (text) => /^\d+$/.test(text) && Number.isSafeInteger(Number(text)) && Number(text) > 0,
    optional: false,
  },
  keepsStatementLine: true,
};

export function parseMessage(text: string): Message {
  const message = parseIn(ETHEREUM, text);
  return { ...message, address: message.address as Hex, chainId: Number(message.chainId) };
}
