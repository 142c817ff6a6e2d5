import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { REDIRECT_URI } from '../support/app.ts';
import { callWith, newToken } from '../support/console.ts';
import { startProvider } from '../support/provider.ts';

let provider, clients;
beforeAll(async () => {
  provider = await startProvider({ registration: { enabled: true } });
  ({ clients } = provider.services);
});
afterAll(() => provider.close());

async function register() {
  const invite = callWith(provider, await newToken(provider, 'registration'), '');
  const { body } = await invite('POST', '/register', { redirect_uris: [REDIRECT_URI] });
  const call = callWith(provider, body.registration_access_token, body.registration_client_uri);
  return { id: body.client_id, call: (method, metadata?) => call(method, '', metadata) };
}

it.each([
  { directSignIn: true },
  { silentSignIn: true },
  { deviceFlow: true },
  { web3Token: true },
  { forwardAuth: true, origins: ['https://wiki.example.com'] },
  { resources: ['https://api.example.com'] },
  { shownGroups: ['vip'] },
  { claims: { role: { byGroup: { vip: 'Admin' } } } },
  { introspectResources: ['https://api.example.com'] },
])('an app cannot delete itself once it has %j', async (rights) => {
  const { id, call } = await register();
  await clients.update(id, rights);
  expect(await call('DELETE')).toMatchObject({ status: 403, body: { error: 'unauthorized_client' } });
  expect(await clients.get(id)).toMatchObject(rights);
});

it.each(['PUT', 'DELETE'])('a right that is given during a %s stops it', async (method) => {
  const { id, call } = await register();
  const get = clients.get.bind(clients);
  vi.spyOn(clients, 'get').mockImplementationOnce(async () => {
    await clients.update(id, { directSignIn: true });
    return get(id);
  });
  const metadata = method === 'PUT' ? { client_id: id, redirect_uris: ['https://other.example/back'] } : undefined;
  expect((await call(method, metadata)).status).toBe(403);
  expect((await get(id)).redirectUris).toEqual([REDIRECT_URI]);
});
