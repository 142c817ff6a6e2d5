import { isIP } from 'node:net';
import { SECOND } from '../../lib/clock.ts';
import { isLoopback } from '../../lib/hosts.ts';
import type { Account, LinkedWallet, Passkey } from './account.ts';

export interface PasskeySettings {
  issuer: string;
  passkeys: { enabled: boolean; walletProofTtl: number; requireForAdmins: boolean };
}

/** Why browsers would refuse passkeys at this issuer, if they would. */
export function issuerProblem(issuer: string): string | undefined {
  const { hostname, protocol } = new URL(issuer);
  if (isIP(hostname.replace(/^\[|\]$/g, ''))) {
    return `Browsers make no passkeys for an IP address. Give the issuer a host name, such as localhost, in place of ${hostname}.`;
  }
  return protocol === 'https:' || isLoopback(hostname) ? undefined : 'Browsers make passkeys only over https.';
}

export function offersPasskeys({ passkeys, issuer }: PasskeySettings): boolean {
  return passkeys.enabled && !issuerProblem(issuer);
}

/** A contract or a Flow account can get other keys, so its passkeys work alone only for a time. */
function walletProofDueAt(wallet: LinkedWallet, passkey: Passkey, { passkeys }: PasskeySettings) {
  const keysCanChange = wallet.kind === 'flow' || wallet.contractChainId !== undefined;
  return keysCanChange ? passkey.provenAt + passkeys.walletProofTtl * SECOND : undefined;
}

export function worksAlone(wallet: LinkedWallet, passkey: Passkey, settings: PasskeySettings, now: number): boolean {
  return settings.passkeys.enabled && now < (walletProofDueAt(wallet, passkey, settings) ?? Infinity);
}

export interface OwnedPasskey {
  wallet: LinkedWallet;
  passkey: Passkey;
}

export function passkeysOf(account: Account | undefined): OwnedPasskey[] {
  return account?.wallets.flatMap((wallet) => wallet.passkeys?.map((passkey) => ({ wallet, passkey })) ?? []) ?? [];
}

/** The account with a passkey added to a wallet, or put in the place of the one that has its id. */
export function withPasskey(account: Account, walletId: string, passkey: Passkey): Account {
  return withPasskeys(account, walletId, (passkeys) =>
    [...passkeys.filter(({ id }) => id !== passkey.id), passkey].sort((a, b) => a.createdAt - b.createdAt),
  );
}

export function withoutPasskey(account: Account, { wallet, passkey }: OwnedPasskey): Account {
  return withPasskeys(account, wallet.id, (passkeys) => passkeys.filter(({ id }) => id !== passkey.id));
}

function withPasskeys(account: Account, walletId: string, change: (passkeys: Passkey[]) => Passkey[]): Account {
  const wallets = account.wallets.map((wallet) =>
    wallet.id === walletId ? { ...wallet, passkeys: change(wallet.passkeys ?? []) } : wallet,
  );
  return { ...account, wallets };
}

/** What the person and the admins see of each passkey. */
export function describePasskeys(account: Account, settings: PasskeySettings) {
  const time = (at: number | undefined) => (at === undefined ? undefined : new Date(at).toISOString());
  return passkeysOf(account).map(({ wallet, passkey }) => ({
    id: passkey.id,
    name: passkey.name,
    wallet: wallet.id,
    synced: passkey.synced,
    forConsole: passkey.forConsole ?? false,
    createdAt: new Date(passkey.createdAt).toISOString(),
    lastUsedAt: time(passkey.lastUsedAt),
    walletProofDueAt: time(walletProofDueAt(wallet, passkey, settings)),
  }));
}
