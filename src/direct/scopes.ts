import type { Account } from '../accounts/account.ts';
import { type Connection, lacksRequiredEmail, releasedEmail } from '../accounts/connections.ts';
import type { Client } from '../clients/client.ts';
import { SsoError } from '../errors.ts';

/**
 * The person saw no page of ours, so what their signature does not make public anyway, a real email and their other
 * wallets, needs a consent that they gave there before and have not withdrawn.
 */
export function scopesWithoutPage(
  asked: string[],
  account: Account,
  client: Client,
  connection?: Connection,
): string[] {
  const needsConsent = (scope: string) =>
    scope === 'wallets' || (scope === 'email' && releasedEmail(account, client, connection) !== undefined);
  const scopes = asked.filter((scope) => !needsConsent(scope) || connection?.scopes.includes(scope));

  const lacksEmail = !scopes.includes('email') || lacksRequiredEmail(account, client, connection);
  if (client.email === 'require' && asked.includes('email') && lacksEmail) {
    throw new SsoError(
      'email_unavailable',
      `${client.name} needs a verified email, which only the sign-in page can ask for. Sign in there once.`,
    );
  }
  return scopes;
}
