import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { addDirectApp, DOMAIN } from '../../support/direct.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startProvider } from '../../support/provider.ts';

let provider;
beforeAll(async () => {
  provider = await startProvider();
});
afterAll(() => provider.close());

const basic = (id, password) => ({ authorization: `Basic ${btoa(`${id}:${password}`)}` });
const formEncoded = (text) => new URLSearchParams({ text }).toString().slice('text='.length);
const post = (path, fields, headers?) =>
  fetch(provider.issuer + path, { method: 'POST', body: new URLSearchParams(fields), headers });
const statusWith = async (headers, fields = {}) =>
  (await post('/introspect', { token: 'x', ...fields }, headers)).status;

describe('a secret in Basic', () => {
  it.each(['a+b%c/d=e:f', 'plus+only', 'looks%41encoded'])('such as %s works raw, and form-encoded', async (secret) => {
    const app = await addDirectApp(provider, { secret });
    expect((await app.tryDirect(ethereumWallet())).status).toBe(200);
    expect((await app.signIn(ethereumWallet())).claims().aud).toBe(app.id);
  });

  it('works either way, whatever it holds', async () => {
    const secrets = fc.string({ unit: fc.constantFrom(...'+%: 2B5a&='), minLength: 8, maxLength: 20 });
    const property = fc.asyncProperty(secrets, async (secret) => {
      const { id } = (await provider.services.clients.add({ options: { name: 'A', deviceFlow: true }, secret })).client;
      expect(await statusWith(basic(id, secret))).toBe(200);
      expect(await statusWith(basic(id, formEncoded(secret)))).toBe(200);
      expect(await statusWith(basic(id, `${secret}+`))).not.toBe(200);
    });
    await fc.assert(property, { seed: 1, numRuns: 25 });
  });

  it('is not matched by a look-alike, nor decoded twice in a form', async () => {
    const { id } = await provider.addApp({ secret: 'one+two+three' });
    expect(await statusWith(basic(id, 'one two three'))).toBe(401);
    expect(await statusWith(basic(id, 'one%252Btwo%252Bthree'))).toBe(401);
    expect(await statusWith({}, { client_id: id, client_secret: 'one%2Btwo%2Bthree' })).toBe(401);
  });
});

describe('Basic with an empty password', () => {
  async function codeForm(app) {
    const attempt = await app.begin();
    const { location } = await attempt.follow(await attempt.tryWallet(ethereumWallet()));
    const { redirect_uri } = attempt.sent;
    const code = location.searchParams.get('code');
    return { grant_type: 'authorization_code', code, redirect_uri, code_verifier: attempt.verifier };
  }

  it('names a public app, with or without its client_id in the form', async () => {
    const app = await provider.addApp({ public: true, id: 'cli@example', deviceFlow: true });
    expect((await post('/token', await codeForm(app), basic('cli%40example', ''))).status).toBe(200);
    expect((await post('/token', { ...(await codeForm(app)), client_id: app.id }, basic(app.id, ''))).status).toBe(200);
    expect((await post('/device/authorize', { scope: 'openid' }, basic(app.id, ''))).status).toBe(200);
  });

  it('names it for a direct challenge too', async () => {
    const app = await addDirectApp(provider, { public: true });
    const json = { domain: DOMAIN, wallet: 'ethereum', client_secret: '' };
    expect((await app.post('/api/v1/challenges', { json }, basic(app.id, ''))).status).toBe(200);
  });

  it('does not spare PKCE', async () => {
    const app = await provider.addApp({ public: true });
    const { code_verifier: _, ...form } = await codeForm(app);
    expect((await (await post('/token', form, basic(app.id, ''))).json()).error).toBe('invalid_grant');
  });

  it('is no secret for an app that has one, and cannot disagree with the form', async () => {
    const [secretive, open] = [await provider.addApp(), await provider.addApp({ public: true })];
    expect(await statusWith(basic(secretive.id, ''))).toBe(401);
    expect(await statusWith(basic(open.id, ''), { client_id: secretive.id })).toBe(400);
    expect(await statusWith(basic(open.id, 'a-password'))).toBe(401);
  });
});
