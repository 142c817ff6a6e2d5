import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startProvider } from '../../support/provider.ts';

let provider;
beforeAll(async () => {
  provider = await startProvider();
});
afterAll(() => provider.close());

const RELATION = 'http://openid.net/specs/connect/1.0/issuer';
const ask = (params, at = provider) =>
  at.transport(new URL(`/.well-known/webfinger?${new URLSearchParams(params)}`, at.issuer));

describe('WebFinger', () => {
  it('names the issuer, alike for someone who has an account and someone who has none', async () => {
    const { email } = (await (await provider.addApp()).signIn(ethereumWallet())).claims();
    for (const resource of [`acct:${email}`, 'acct:nobody@example.com', 'https://example.com/']) {
      const answer = await ask({ resource, rel: RELATION });
      expect(answer.headers.get('content-type')).toBe('application/jrd+json');
      expect(answer.headers.get('access-control-allow-origin')).toBe('*');
      expect(await answer.json()).toEqual({ subject: resource, links: [{ rel: RELATION, href: provider.issuer }] });
    }
  });

  it('gives the link unless only other relations are asked for', async () => {
    const links = async (rels) => (await (await ask(`resource=acct:a@example.com${rels}`)).json()).links.length;
    expect([await links(''), await links(`&rel=avatar&rel=${RELATION}`), await links('&rel=avatar')]).toEqual([
      1, 1, 0,
    ]);
  });

  it.each(['', 'resource=nobody', 'resource=acct:a&resource=acct:b', `resource=acct:${'a'.repeat(2000)}`])(
    'refuses a resource that is missing or malformed: %#',
    async (query) => {
      expect((await ask(query)).status).toBe(400);
    },
  );

  it('answers at the root of the host, for an issuer with a path', async () => {
    const under = await startProvider({ issuer: 'https://example.com/sso' });
    const answer = await (await ask({ resource: 'acct:a@example.com' }, under)).json();
    await under.close();
    expect(answer.links[0].href).toBe('https://example.com/sso');
  });
});
