import { expect, it } from 'vitest';
import { DAY, MINUTE } from '../../src/lib/clock.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { errorOf, startOpenProvider } from '../support/unverified.ts';

it("an account keeps its 50 latest unverified apps, and all of the admins'", async () => {
  const provider = await startOpenProvider();
  const { clients, consents } = provider.services;
  const [blog, oldest, wallet] = [await provider.addApp(), await provider.newApp(), ethereumWallet()];
  await blog.signIn(wallet);
  const { refresh_token } = await oldest.signIn(wallet, { scope: 'read offline_access' });
  provider.advance(DAY + MINUTE);
  const agreeToAnother = async () =>
    consents.agree(wallet.id, await clients.get((await provider.register()).body.client_id), { scopes: [] });
  for (let count = 1; count < 50; count++) await agreeToAnother();
  const rotated = await oldest.refresh(refresh_token);

  await agreeToAnother();
  const ids = (await consents.list(wallet.id)).map(({ clientId }) => clientId);
  expect([ids.length, ids.includes(blog.id), ids.includes(oldest.id)]).toEqual([51, true, false]);
  await expect(oldest.refresh(rotated.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
});

it("a browser's session takes 50 unverified apps", async () => {
  const provider = await startOpenProvider();
  const [first, wallet, visitor] = [await provider.newApp(), ethereumWallet(), provider.visitor()];
  await first.signIn(wallet, {}, visitor);
  for (let count = 1; count < 50; count++) await (await provider.newApp()).signIn(wallet, {}, visitor);

  expect(errorOf(await (await provider.newApp()).begin({}, visitor))).toBe('access_denied');
  const [{ authorizations }] = await provider.services.sessions.list(wallet.id);
  expect(Object.keys(authorizations)).toHaveLength(50);
  await first.signIn(wallet, {}, visitor);
  await (await provider.addApp()).signIn(wallet, {}, visitor);
});
