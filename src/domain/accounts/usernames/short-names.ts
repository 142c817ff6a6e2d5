import type { Client } from '../../clients/client.ts';
import type { Account } from '../account.ts';

/** What the strictest apps accept. */
export const SHORT_NAME = /^[a-z][a-z0-9]{2,19}$/;

/** No vowels, so that it spells no word, and nothing that reads as another character. It can never change. */
const ALPHABET = 'bcdfghjkpqrstvwxz23456789';
const LENGTH = 9;

/** `hex` has at least 18 digits. */
export function shortNameFrom(hex: string): string {
  const bytes = [...Buffer.from(hex, 'hex').subarray(0, LENGTH)];
  return `u${bytes.map((byte) => ALPHABET.charAt(byte % ALPHABET.length)).join('')}`;
}

/** Whether the app is to get a username that the person has yet to pick. */
export function lacksChosenUsername(account: Account, client: Client, scopes: string[]): boolean {
  return client.username === 'chosen' && scopes.includes('profile') && !account.username;
}
