import { afterAll, expect, it } from 'vitest';
import { connectApp } from '../support/app.ts';
import { callWith, newToken, openConsole } from '../support/console.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const admin = ethereumWallet();
const provider = await startProvider({ rateLimit: { enabled: false }, admins: [admin.address] });
afterAll(() => provider.close());
const call = callWith(provider, await newToken(provider, 'api'));
const adminConsole = await openConsole(provider, admin);

const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };
const withWrongSecret = (app) => connectApp({ issuer: provider.issuer, id: app.id, secret: 'not-the-secret' });

it.each([
  [
    'invalid_redirect_uri',
    'add it to its redirect URIs',
    {},
    (app) => app.begin({ redirect_uri: 'http://127.0.0.1:9/x' }),
  ],
  ['invalid_client', 'its current secret', {}, async (app) => (await withWrongSecret(app)).signIn(ethereumWallet())],
  ['invalid_request', 'Turn on PKCE', { public: true }, (app) => app.begin(NO_PKCE)],
  ['invalid_scope', 'ask for openid', {}, (app) => app.begin({ scope: 'profile' })],
  ['invalid_grant', 'send the person to sign in again', {}, (app) => app.refresh('gone')],
  ['unsupported_response_type', 'response type to code', {}, (app) => app.begin({ response_type: 'token' })],
  [
    'unmet_authentication_requirements',
    'acr_values_supported',
    {},
    (app) =>
      app.signIn(ethereumWallet(), { claims: JSON.stringify({ id_token: { acr: { essential: true, value: '2' } } }) }),
  ],
  ['group_required', 'allowed groups', { allowedGroups: ['staff'] }, (app) => app.signIn(ethereumWallet())],
])('shows the cause and the fix of %s', async (event, fix, options, goWrong) => {
  const app = await provider.addApp(options);
  await goWrong(app).catch(() => {});
  await expect
    .poll(async () => (await call('GET', `/clients/${app.id}/refusals`)).body.items)
    .toMatchObject([{ event, detail: expect.any(String), fix: expect.stringContaining(fix) }]);
  expect((await adminConsole.open(`/admin/apps/${app.id}`)).text).toContain(fix);
});

it('previews for the scopes that are given, and says what the person has yet to decide', async () => {
  const app = await provider.addApp({ username: 'chosen' });
  const preview = async (scope) => (await call('GET', `/clients/${app.id}/claims?scope=${scope}`)).body;
  expect(await preview('openid+wallets')).toMatchObject({ claims: { wallets: [expect.any(String)] }, notes: [] });
  expect((await preview('openid+profile')).notes).toEqual([expect.stringContaining('pick their preferred_username')]);
});

it('has an app ask for the scopes that its mapped claims need', async () => {
  const app = await provider.addApp({ claims: { role: { byGroup: { staff: 'Admin' }, value: 'Viewer' } } });
  expect((await call('GET', `/clients/${app.id}/claims`)).body.claims.role).toBe('Viewer');
  expect((await adminConsole.open(`/admin/apps/${app.id}`)).text).toMatch(/scope: \S*openid profile email groups/);
});

it("marks the app's tab that is open", async () => {
  const { id } = await provider.addApp();
  for (const [path, tab] of Object.entries({ '': 'Set-up', '/options': 'Options' })) {
    expect((await adminConsole.open(`/admin/apps/${id}${path}`)).text).toContain(`aria-current="page">${tab}<`);
  }
});
