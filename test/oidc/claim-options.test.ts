import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { clientOptions } from '../../src/domain/clients/client.ts';
import { normalizeEmail } from '../../src/platform/mail/address.ts';
import { placeholderAddress } from '../../src/platform/mail/placeholder.ts';
import { table } from '../../src/platform/store/store.ts';
import { connectApp, REDIRECT_URI } from '../support/app.ts';
import { addDirectApp, changeAccount } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';

const DECLARED = {
  id: 'declared',
  name: 'Declared',
  secret: 'a-secret-of-some-length',
  redirectUris: [REDIRECT_URI],
  claims: { is_admin: { byGroup: { staff: true }, value: false }, tags: { value: ['a', 'b'] } },
};
const provider = await startProvider({ rateLimit: { enabled: false }, clients: [DECLARED] });
afterAll(() => provider.close());
const ops = createOperations(provider.services, 'test');

const ALL = { scope: 'openid profile email groups offline_access' };
const subOf = (wallet) => `eip155:1:${wallet.address}`;

/** The ID token's claims, having checked that userinfo has the same. */
async function claimsAt(app, wallet, params = ALL) {
  const tokens = await app.signIn(wallet, params);
  const { iss, aud, iat, exp, auth_time, at_hash, acr, amr, ...claims } = tokens.claims();
  expect(await app.userinfo(tokens.access_token)).toEqual(claims);
  return claims;
}

describe('mapped claims', async () => {
  const claims = {
    nickname: { from: 'preferred_username' },
    contact: { from: 'email' },
    family_name: { value: 'Wallet' },
    avatar: { from: 'picture', value: 'none' },
    role: { byGroup: { staff: 'Admin', editors: 'Editor' }, value: 'Viewer' },
  };
  const app = await addDirectApp(provider, { claims, shownGroups: ['staff'] });

  it('copies, fixes and picks by the first group that matches', async () => {
    const wallet = ethereumWallet();
    const first = await claimsAt(app, wallet);
    expect(first).toMatchObject({ nickname: wallet.address, family_name: 'Wallet', role: 'Viewer', avatar: 'none' });
    expect(first.contact).toBe(first.email);
    await changeAccount(provider, subOf(wallet), { groups: ['editors', 'staff'] });
    const last = await claimsAt(app, wallet);
    expect(last.role).toBe('Admin');
    expect((await app.direct(wallet, ALL)).claims()).toMatchObject(last);
  });

  it('releases each only under the scope of its source', async () => {
    const wallet = ethereumWallet();
    await app.signIn(wallet, ALL);
    const released = Object.keys(await claimsAt(app, wallet, { scope: 'openid' }));
    expect(released.filter((name) => name in claims)).toEqual(['family_name']);
  });

  it('gives no other app those claims', async () => {
    expect(await claimsAt(await provider.addApp(), ethereumWallet())).not.toHaveProperty('family_name');
  });

  it('looks up a group that is earned', async () => {
    const wallet = ethereumWallet();
    await ops.gates.set({ group: 'editors', rules: [{ type: 'addresses', addresses: [wallet.address] }] });
    expect((await claimsAt(app, wallet)).role).toBe('Editor');
  });

  it('reads true and false from the settings file as booleans', async () => {
    const declared = await connectApp({ ...DECLARED, issuer: provider.issuer });
    expect(await claimsAt(declared, ethereumWallet())).toMatchObject({ is_admin: false, tags: ['a', 'b'] });
  });

  it('previews exactly what the app gets', async () => {
    const wallet = ethereumWallet();
    const { scope, claims: previewed } = await ops.apps.previewClaims(app.id, { account: wallet.address });
    expect(previewed).toHaveProperty('role');
    expect(await claimsAt(app, wallet, { scope })).toEqual(previewed);
  });

  const RESERVED =
    'sub SUB iss aud exp nonce sid acr amr events email email_verified preferred_username groups wallet_address';
  it.each([...RESERVED.split(' '), 'constructor', '_claim_names', ''])('refuses to set %j', async (name) => {
    await expect(provider.addApp({ claims: { [name]: { value: 'x' } } })).rejects.toThrow(`claims`);
  });

  it.each([
    [{}, 'Give from, byGroup or value'],
    [{ from: 'email', byGroup: {} }, 'not both'],
    [{ from: 'email_verified' }, 'from'],
    [{ byGroup: { staff: 'a', 2024: 'b' } }, 'loses its place'],
  ])('refuses the mapping %j', async (mapping, problem) => {
    await expect(provider.addApp({ claims: { role: mapping } })).rejects.toThrow(problem);
  });
});

it('sends empty groups only where the app asks for that', async () => {
  expect((await claimsAt(await provider.addApp({ emptyGroups: true }), ethereumWallet())).groups).toEqual([]);
  expect(await claimsAt(await provider.addApp(), ethereumWallet())).not.toHaveProperty('groups');
});

describe('placeholders', () => {
  it('are on the domain, and verified, as the app needs', async () => {
    const app = await provider.addApp({ placeholderDomain: 'Users.Example.com', placeholderVerified: true });
    const claims = await claimsAt(app, ethereumWallet());
    expect(claims).toMatchObject({
      email: expect.stringMatching(/^[\da-f]{32}@users\.example\.com$/),
      email_verified: true,
    });
    expect(() => normalizeEmail(claims.email)).toThrow('stand-in');
  });

  it('can be verified by nobody, in any spelling, while other hex mailboxes can', () => {
    fc.assert(
      fc.property(fc.stringMatching(/^[0-9a-f]{64}$/), (secret) => {
        const address = placeholderAddress(secret, 'example.com');
        for (const typed of [address.toUpperCase(), address.replace('@', '+x@'), address.replace(/^./, '$&.')]) {
          expect(() => normalizeEmail(typed)).toThrow('stand-in');
        }
        expect(normalizeEmail(`${secret.slice(0, 32)}@example.com`)).toContain(secret.slice(0, 32));
      }),
      { seed: 1 },
    );
  });

  it.each([undefined, 'old.example.com'])('keep the domain %s while they are pinned', async (placeholderDomain) => {
    const [app, wallet] = [await provider.addApp({ placeholderDomain }), ethereumWallet()];
    const { email } = await claimsAt(app, wallet);
    await ops.apps.update(app.id, { placeholderDomain: 'new.example.com' });
    expect((await claimsAt(app, wallet)).email).toBe(email);
    expect((await claimsAt(app, ethereumWallet())).email).toMatch(/@new\.example\.com$/);
    await ops.apps.update(app.id, { pinEmail: false });
    expect((await claimsAt(app, wallet)).email).toMatch(/@new\.example\.com$/);
  });

  it.each(['localhost', 'a@b.com', 'https://example.com', '10.0.0.1', 'é.com'])('refuse the domain %s', (domain) => {
    expect(clientOptions.safeParse({ name: 'A', placeholderDomain: domain }).error.message).toContain('Give a domain');
  });
});

it('with strictLogout, returns only to an app that says who it is', async () => {
  const uri = 'http://127.0.0.1:9/strict-bye';
  const app = await provider.addApp({ strictLogout: true, postLogoutRedirectUris: [uri] });
  const endOfLogout = async (params) => {
    const visitor = provider.visitor();
    await app.signIn(ethereumWallet(), {}, visitor);
    const query = new URLSearchParams({ post_logout_redirect_uri: uri, ...params });
    const page = await visitor.go(`${app.config.serverMetadata().end_session_endpoint}?${query}`);
    return (await visitor.submit(page, { logout: 'yes' })).location?.href;
  };
  expect(await endOfLogout({})).toBeUndefined();
  expect(await endOfLogout({ client_id: app.id })).toBe(uri);
  await ops.apps.update(app.id, { strictLogout: false });
  expect(await endOfLogout({})).toBe(uri);
});

it('gives an app that was stored without these options their defaults', async () => {
  const [app, wallet] = [await provider.addApp(), ethereumWallet()];
  const { store } = provider.services;
  const clients = table('clients', { ordered: true });
  const { username, emptyGroups, placeholderVerified, strictLogout, anonymous, ...old } = await store.get(
    clients,
    app.id,
  );
  await store.put(clients, app.id, old);
  const defaults = { username: 'wallet', emptyGroups: false, anonymous: false };
  expect(await ops.apps.get(app.id)).toMatchObject(defaults);
  expect((await ops.apps.list()).find(({ id }) => id === app.id)).toMatchObject(defaults);
  expect(await claimsAt(app, wallet)).toMatchObject({ sub: subOf(wallet), preferred_username: wallet.address });
});

describe('the claims parameter', async () => {
  const app = await provider.addApp({ claims: { linked: { from: 'wallets' } } });
  const asking = (claims, more = {}) => ({ scope: 'openid', claims: JSON.stringify(claims), ...more });

  it('is in the discovery document', () => {
    expect(app.config.serverMetadata().claims_parameter_supported).toBe(true);
  });

  it('releases a named claim where it was asked for, once the page has shown it, and nothing else', async () => {
    const wallet = ethereumWallet();
    const attempt = await app.begin(
      asking({ userinfo: { name: { essential: true }, unknown: null }, id_token: { linked: null } }),
    );
    expect(attempt.page.text).toContain('public name');
    expect(attempt.page.text).toContain('All the wallets');
    const tokens = await attempt.signIn(wallet);
    const userinfo = await app.userinfo(tokens.access_token);
    expect(tokens.scope).toBe('openid');
    expect([tokens.claims().linked, tokens.claims().name, tokens.claims().wallets]).toEqual([
      [subOf(wallet)],
      undefined,
      undefined,
    ]);
    expect([userinfo.name, userinfo.preferred_username, userinfo.linked]).toEqual([
      wallet.address,
      undefined,
      undefined,
    ]);
  });

  it('leaves out what the person has not agreed to, where they cannot be asked', async () => {
    const visitor = provider.visitor();
    await app.signIn(ethereumWallet(), { scope: 'openid profile' }, visitor);
    const wanted = { name: null, email: null, wallets: null, linked: null };
    const silent = await app.begin(asking({ id_token: wanted, userinfo: wanted }, { prompt: 'none' }), visitor);
    const tokens = await silent.redeem(silent.page.location);
    for (const claims of [tokens.claims(), await app.userinfo(tokens.access_token)]) {
      expect(Object.keys(wanted).filter((name) => name in claims)).toEqual(['name']);
    }
  });

  it('does not follow a mapping that has since been pointed at more', async () => {
    const own = await provider.addApp({ claims: { nick: { from: 'name' } } });
    const tokens = await own.signIn(ethereumWallet(), asking({ userinfo: { nick: null } }));
    expect(await own.userinfo(tokens.access_token)).toHaveProperty('nick');
    await ops.apps.update(own.id, { claims: { nick: { from: 'wallets' } } });
    expect(await own.userinfo(tokens.access_token)).not.toHaveProperty('nick');
  });

  it('signs in only the sub that is asked for', async () => {
    const wallet = ethereumWallet();
    const params = asking({ id_token: { sub: { value: subOf(wallet) } } });
    expect((await app.signIn(wallet, params)).claims().sub).toBe(subOf(wallet));
    await expect(app.signIn(ethereumWallet(), params)).rejects.toMatchObject({ error: 'login_required' });
  });

  it('ignores one with nothing for us, and refuses one that is not JSON', async () => {
    expect((await app.signIn(ethereumWallet(), asking({ access_token: { xms_cc: null } }))).scope).toBe('openid');
    const { page } = await app.begin({ claims: '{' });
    expect(page.location.searchParams.get('error')).toBe('invalid_request');
  });
});
