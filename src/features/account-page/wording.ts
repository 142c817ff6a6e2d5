import type { Context } from 'koa';
import type { Account } from '../../domain/accounts/account.ts';
import type { WalletKind } from '../../domain/wallets/verifier.ts';
import { phrase } from '../../platform/language/phrase.ts';
import type { Action } from './pending-actions.ts';

export const KIND_NAMES: Record<WalletKind, string> = { ethereum: 'Ethereum', flow: 'Flow', solana: 'Solana' };

const NOTICES = {
  link: phrase('notice.linked'),
  unlink: phrase('notice.unlinked'),
  'set-email': phrase('notice.emailSet'),
  'remove-email': phrase('notice.emailRemoved'),
  'add-passkey': phrase('notice.passkeyAdded'),
  'rename-passkey': phrase('notice.passkeyRenamed'),
  'remove-passkey': phrase('notice.passkeyRemoved'),
  delete: phrase('notice.deleted'),
  disconnect: phrase('notice.disconnected'),
  'sign-out': phrase('notice.browserSignedOut'),
  'signed-out': phrase('notice.signedOut'),
  'needs-message': phrase('notice.needsMessage'),
  expired: phrase('notice.expired'),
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
        title: phrase('change.linkTitle'),
        statement: `Let the wallet ${action.wallet.id} sign in to the account ${sub}.`,
        effects: phrase('change.linkEffect'),
      };
    case 'unlink':
      return {
        title: phrase('change.unlinkTitle'),
        statement: `Remove the wallet ${action.wallet.id} from the account ${sub}.`,
        effects: phrase('change.unlinkEffect'),
        warning: action.wallet.id === sub && phrase('change.unlinkFirst'),
      };
    case 'set-email':
      return {
        title: phrase('change.emailTitle'),
        statement: `Make ${action.address} the email of the account ${sub}.`,
        effects: phrase('change.emailEffect'),
      };
    case 'remove-email':
      return {
        title: phrase('change.removeEmailTitle'),
        statement: `Remove the email of the account ${sub}.`,
        effects: phrase('change.removeEmailEffect'),
      };
    case 'add-passkey':
      return {
        title: phrase('common.confirmWithWallet'),
        statement: `Add a passkey to the account ${sub}. It will sign in without this wallet.`,
        effects: phrase('change.passkeyEffect'),
      };
    case 'delete':
      return {
        title: phrase('change.deleteTitle'),
        statement: `Delete the account ${sub} and all its data.`,
        effects: phrase('change.deleteEffect'),
        warning: phrase('change.deleteWarning'),
      };
  }
}
