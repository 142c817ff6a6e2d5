import type { Providers } from '../../protocol/oidc/providers.ts';
import type { Subjects } from '../../protocol/oidc/subjects.ts';
import { type Identity, identityOf } from './identity.ts';
import type { Site } from './sites.ts';

/** Only what has the form of our opaque access tokens. A site may have bearer tokens of its own. */
export function bearerTokenIn(authorization = ''): string | undefined {
  return /^Bearer +([\w-]{20,100})$/i.exec(authorization)?.[1];
}

/** The holder of an access token that was issued to the site's own client. */
export async function identifyBearer(
  { providers, subjects }: { providers: Providers; subjects: Subjects },
  { client }: Site,
  value: string,
): Promise<Identity | undefined> {
  const provider = await providers.any();
  const token = await provider.AccessToken.find(value);
  // A token that is bound to a key must not work without it.
  if (token?.clientId !== client.id || token.jkt) return undefined;
  const account = await subjects.ofGrant(await provider.Grant.find(token.grantId), client);
  return account && identityOf(account, [...token.scopes]);
}
