import type { Context } from 'koa';
import type { Account } from '../../domain/accounts/account.ts';
import type { WalletKind } from '../../domain/wallets/verifier.ts';
import type { Action } from './pending-actions.ts';

export const KIND_NAMES: Record<WalletKind, string> = { ethereum: 'Ethereum', flow: 'Flow', solana: 'Solana' };

const NOTICES = {
  link: 'The wallet is linked. It now signs in to this account.',
  unlink: 'The wallet is removed, and signed out everywhere.',
  'set-email': 'Your email is verified.',
  'remove-email': 'Your email is removed.',
  'add-passkey': 'The passkey is added. It now signs in to this account.',
  'rename-passkey': 'The passkey is renamed.',
  'remove-passkey': 'The passkey is removed, with the sign-ins that it began.',
  delete: 'Your account is deleted.',
  disconnect: 'The app is disconnected.',
  'sign-out': 'That browser is signed out.',
  'signed-out': 'You are signed out.',
  'needs-message': 'To do that, first sign in here and sign the message that your Flow wallet shows. Then try again.',
  expired: 'That change was already finished, was cancelled, or has expired. Start it again if you still want it.',
};

/** The account page, with word of what has just happened. */
export function pathAfter(notice: keyof typeof NOTICES): string {
  return `/account?done=${notice}`;
}

export function noticeOf({ query }: Context) {
  const [name, text] = Object.entries(NOTICES).find(([name]) => name === query.done) ?? [];
  return text && { text, tone: name === 'expired' || name === 'needs-message' ? 'warning' : 'success' };
}

/** What the new wallet signs. */
export function linkStatement({ sub }: Account): string {
  return `Link this wallet to the account ${sub}. Do this only if that account is yours.`;
}

/** For each action: the page's title, what the wallet signs, and what will follow. */
export function describe(action: Action, { sub }: Account) {
  switch (action.type) {
    case 'link':
      return {
        title: 'Confirm the link',
        statement: `Let the wallet ${action.wallet.id} sign in to the account ${sub}.`,
        effects: ['The new wallet will have the same power over your account as the others.'],
      };
    case 'unlink':
      return {
        title: 'Remove this wallet?',
        statement: `Remove the wallet ${action.wallet.id} from the account ${sub}.`,
        effects: [
          'Every browser and app that you signed in to with this wallet loses access.',
          'If it was stolen, remove any wallet that you did not link, too.',
        ],
        warning:
          action.wallet.id === sub &&
          'This was your first wallet. Apps will still recognise you, but the wallet can never be used here again.',
      };
    case 'set-email':
      return {
        title: 'Confirm your new email',
        statement: `Make ${action.address} the email of the account ${sub}.`,
        effects: ['We will then mail a code to that address.'],
      };
    case 'remove-email':
      return {
        title: 'Remove your email?',
        statement: `Remove the email of the account ${sub}.`,
        effects: [
          'You will no longer get an email when a wallet is linked or removed.',
          'Apps that know you by this address keep it.',
        ],
      };
    case 'add-passkey':
      return {
        title: 'Confirm with your wallet',
        statement: `Add a passkey to the account ${sub}. It will sign in without this wallet.`,
        effects: ['Your device makes the passkey next. It belongs to the wallet that signs, and is removed with it.'],
      };
    case 'delete':
      return {
        title: 'Delete your account?',
        statement: `Delete the account ${sub} and all its data.`,
        effects: [
          'Your wallets are unlinked, and your email, groups and history are erased.',
          'You are signed out everywhere. Apps keep the data that they already have.',
        ],
        warning: 'This cannot be undone. An app that knows you by your email may not recognise you again.',
      };
  }
}
