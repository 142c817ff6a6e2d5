import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { MINUTE } from '../../src/lib/clock.ts';
import { MAX_BODY_BYTES } from '../../src/platform/http/body.ts';
import { networkOf } from '../../src/platform/http/limits.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

/** Makes 6 a minute of the limit on starts and proofs, 12 of that on challenges and 25 an hour of new accounts. */
const SCALE = 0.005;

let provider;
let app;
let addresses = 0;
beforeAll(async () => {
  provider = await startProvider({ trustProxy: ['127.0.0.1', '10.0.0.0/8'], rateLimit: { scale: SCALE } });
  app = await provider.addApp();
});
afterAll(() => provider.close());

// These addresses are only text in a header: every request goes to the provider on loopback.
const from = (forwardedFor = `192.0.2.${++addresses}`) => provider.visitor({ 'x-forwarded-for': forwardedFor });
const inChunks = (text) => ({ body: new Blob([text]).stream(), duplex: 'half' });
const whole = (text) => ({ body: text });

async function startStatuses(count, forwardedFor, target = provider) {
  const statuses = [];
  for (let index = 0; index < count; index++) {
    statuses.push((await target.visitor({ 'x-forwarded-for': forwardedFor(index) }).request('/authorize')).status);
  }
  return statuses;
}
const SIX_THEN_LIMITED = [...Array(6).fill(400), 429];

describe('the size of a request', () => {
  const form = 'application/x-www-form-urlencoded';
  const routes = [
    ['/token', form],
    ['/introspect', form],
    ['/authorize', form],
    ['/interaction/any/verify', 'application/json'],
  ];
  const post = (path, type, body) =>
    from().request(path, { method: 'POST', headers: { 'content-type': type, accept: '*/*' }, ...body });

  describe.each([
    ['with its length', whole],
    ['in chunks', inChunks],
  ])('sent %s', (_, send) => {
    it.each(routes)('is refused at %s with 413, one byte past the limit or far past it', async (path, type) => {
      for (const size of [MAX_BODY_BYTES + 1, 5_000_000]) {
        const answer = await post(path, type, send('a'.repeat(size)));
        expect([answer.status, answer.body.error]).toEqual([413, 'request_too_large']);
      }
    });

    it('is read whole at the limit', async () => {
      const fields = `&token=unknown&client_id=${app.id}&client_secret=${app.secret}`;
      const answer = await post('/introspect', form, send(fields.padStart(MAX_BODY_BYTES, 'a')));
      expect([answer.status, answer.body]).toEqual([200, { active: false }]);
    });
  });

  it('is refused with 413 for JSON more than 20 levels deep', async () => {
    const nested = (levels) => whole(`${'{"a":'.repeat(levels)}1${'}'.repeat(levels)}`);
    expect((await post('/interaction/any/verify', 'application/json', nested(20))).status).toBe(400);
    expect((await post('/interaction/any/verify', 'application/json', nested(21))).status).toBe(413);
  });

  it('is refused with 431 for a URL of more than 16 kB', async () => {
    expect((await from().request(`/authorize?state=${'a'.repeat(17_000)}`)).status).toBe(431);
  });
});

describe('the rate of requests', () => {
  it('gets one address a 429 that says when to come back, and leaves others alone', async () => {
    expect(await startStatuses(7, () => '198.51.100.1')).toEqual(SIX_THEN_LIMITED);
    const refusal = await from('198.51.100.1').request('/AUTHORIZE/');
    expect(refusal.status).toBe(429);
    expect(Number(refusal.headers.get('retry-after'))).toSatisfy((seconds) => seconds >= 1 && seconds <= 60);
    expect((await from('198.51.100.1').request('/readyz')).status).toBe(200);
    await app.signIn(ethereumWallet(), {}, from());
    provider.advance(MINUTE);
    await app.signIn(ethereumWallet(), {}, from('198.51.100.1'));
  });

  it.each([
    ['challenge', 12],
    ['verify', 6],
  ])('is limited at %s', async (route, most) => {
    const { call } = await app.begin({}, from());
    for (let count = 0; count < most; count++) expect((await call(route, {})).status).toBe(400);
    expect((await call(route, {})).body.error).toBe('rate_limited');
  });

  it.each(['/authorize/x', '/device/x', '/Logout/success/'])(
    'is limited at %s, beside the first step',
    async (path) => {
      const visitor = from();
      for (let count = 0; count < 12; count++) expect((await visitor.request(path)).status).not.toBe(429);
      expect((await visitor.request(path)).status).toBe(429);
      expect((await visitor.request('/authorize')).status).toBe(400);
    },
  );

  it("is limited for a public app's refreshes, each of which stores a token, and the last one stays good", async () => {
    const spa = await provider.addApp({ public: true });
    let { refresh_token } = await spa.signIn(ethereumWallet(), { scope: 'openid offline_access' }, from());
    const refresh = () =>
      spa.post('/token', { grant_type: 'refresh_token', refresh_token }, { 'x-forwarded-for': '198.51.100.9' });
    for (let count = 0; count < 6; count++) ({ refresh_token } = (await refresh()).body);
    expect((await refresh()).status).toBe(429);
    provider.advance(MINUTE);
    expect((await refresh()).status).toBe(200);
  });

  it.each(['/par', '/device/authorize'])(
    'is limited at %s for a public app, which anyone can speak for',
    async (path) => {
      const spa = await provider.addApp({ public: true, deviceFlow: true });
      const [{ sent }, { headers }] = [await spa.authorization({ response_type: 'code' }), from()];
      for (let count = 0; count < 6; count++) expect((await spa.post(path, sent, headers)).status).toBeLessThan(300);
      expect((await spa.post(path, sent, headers)).status).toBe(429);
    },
  );

  it('is limited for new accounts, while people who have one still sign in', async () => {
    const [address, known] = ['198.51.100.2', ethereumWallet()];
    await app.signIn(known, {}, from(address));
    for (let count = 1; count < 25; count++) await provider.services.limits.check('newAccount', address);
    const stranger = ethereumWallet();
    expect((await (await app.begin({}, from(address))).tryWallet(stranger)).status).toBe(429);
    expect(await provider.services.accounts.find(stranger.id)).toBeUndefined();
    expect((await app.signIn(known, {}, from(address))).claims().sub).toBe(known.id);
  });

  it('counts a whole IPv6 /56 as one address', async () => {
    expect(await startStatuses(7, (index) => `2001:db8:0:a${index}::${index}`)).toEqual(SIX_THEN_LIMITED);
    expect(await startStatuses(1, () => '2001:db8:0:1a0::1')).toEqual([400]);
    expect(networkOf('2001:DB8::1')).toBe(networkOf('2001:0db8:0:ff:1:2:3:4'));
  });

  it('counts an IPv4 address as one, however a proxy writes it', async () => {
    const forms = ['198.51.100.3', '::ffff:198.51.100.3', '198.51.100.3:4000', '[::ffff:198.51.100.3]:4001'];
    expect(await startStatuses(7, (index) => forms[index % 4])).toEqual(SIX_THEN_LIMITED);
  });

  it('goes by the nearest address that is no trusted proxy', async () => {
    const chain = (index) => `203.0.113.${index}, 198.51.100.4, 10.0.0.${index}`;
    expect(await startStatuses(7, chain)).toEqual(SIX_THEN_LIMITED);
  });

  it('ignores X-Forwarded-For unless a proxy is trusted, and can be turned off', async () => {
    await provider.restart({ trustProxy: [] });
    expect(await startStatuses(7, (index) => `203.0.113.${index}`)).toEqual(SIX_THEN_LIMITED);
    await provider.restart({ rateLimit: { scale: SCALE, enabled: false } });
    expect(await startStatuses(7, () => '203.0.113.1')).not.toContain(429);
  });
});
