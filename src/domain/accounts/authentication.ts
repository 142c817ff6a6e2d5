export const WALLET_ACR = 'urn:wallet-sso:acr:wallet';
export const PASSKEY_ACR = 'urn:wallet-sso:acr:passkey';

/** Present where a passkey took part in a sign-in. */
export interface PasskeyUse {
  id: string;
  /** Its wallet signed too. */
  withWallet?: true;
}

interface SignIn {
  passkey?: PasskeyUse;
}

export function isPasskeyAlone({ passkey }: SignIn): boolean {
  return passkey !== undefined && !passkey.withWallet;
}

/** How someone signed in, as an ID token says it. */
export function authenticationClaims(signIn: SignIn): { amr: string[]; acr: string } {
  if (isPasskeyAlone(signIn)) return { amr: ['passkey'], acr: PASSKEY_ACR };
  return { amr: signIn.passkey ? ['wallet', 'passkey'] : ['wallet'], acr: WALLET_ACR };
}
