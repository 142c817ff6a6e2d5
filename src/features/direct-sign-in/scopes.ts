import type { Account } from '../../domain/accounts/account.ts';
import { type Consent, lacksRequiredEmail, releasedEmail } from '../../domain/accounts/consents.ts';
import { lacksChosenUsername } from '../../domain/accounts/usernames/short-names.ts';
import type { Client } from '../../domain/clients/client.ts';
import { SsoError } from '../../lib/errors.ts';

/**
 * The person saw no page of ours, so what their signature does not make public anyway, a real email and their other
 * wallets, needs a consent that they gave there before and have not withdrawn.
 */
export function scopesWithoutPage(asked: string[], account: Account, client: Client, consent?: Consent): string[] {
  const needsConsent = (scope: string) =>
    scope === 'wallets' || (scope === 'email' && releasedEmail(account, client, consent) !== undefined);
  const scopes = asked.filter((scope) => !needsConsent(scope) || consent?.scopes.includes(scope));

  const lacksEmail = !scopes.includes('email') || lacksRequiredEmail(account, client, consent);
  if (client.email === 'require' && asked.includes('email') && lacksEmail) {
    throw new SsoError(
      'email_unavailable',
      `${client.name} needs a verified email, which only the sign-in page can ask for. Sign in there once.`,
    );
  }
  if (lacksChosenUsername(account, client, scopes)) {
    throw new SsoError(
      'username_required',
      `${client.name} needs a username, which only the sign-in page can ask for. Sign in there once.`,
    );
  }
  return scopes;
}
