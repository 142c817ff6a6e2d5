import { generateKeyPairSync } from 'node:crypto';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { readFields, writeFields } from '../../../src/admin/console/forms.ts';
import { clientOptions } from '../../../src/domain/clients/client.ts';
import { PRESETS } from '../../../src/domain/clients/presets/index.ts';
import { OPTION_FIELDS } from '../../../src/features/clients/console-fields.ts';
import { htmlOfNote } from '../../../src/features/clients/preset-notes.ts';
import { chartOf } from '../../../src/features/overview/chart.ts';
import { connectApp, REDIRECT_URI } from '../../support/app.ts';
import { callWith, openConsole } from '../../support/console.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startProvider } from '../../support/provider.ts';

const me = ethereumWallet();
let provider;
let services;
let admin;
beforeAll(async () => {
  const wiki = { id: 'wiki', name: 'Wiki', secret: 'the-wiki-secret', redirectUris: [REDIRECT_URI] };
  provider = await startProvider({ clients: [wiki] });
  ({ services } = provider);
  await services.admins.add(me.address);
  admin = await openConsole(provider, me);
});
afterAll(() => provider.close());

const shown = (page, id) => new RegExp(`id="${id}"[^>]*>([^<]*)`).exec(page.text)?.[1];
const nextOf = (page) => /rel="next" href="([^"]*)"/.exec(page.text)?.[1].replaceAll('&amp;', '&');

describe('apps', () => {
  it('shows a new secret once, to the session that made it, and keeps it nowhere in the clear', async () => {
    const body = new URLSearchParams({ csrf: admin.csrf, name: 'Blog', preset: 'authjs', redirectUris: REDIRECT_URI });
    const { location } = await admin.visitor.request('/admin/new-app', { method: 'POST', body });
    let stored = '';
    for await (const { value } of services.store.backend.snapshot()) stored += value;
    expect(shown(await (await openConsole(provider, me)).open(location), 'secret')).toBeUndefined();

    const page = await admin.open(location);
    const [id, secret] = [shown(page, 'client-id'), shown(page, 'secret')];
    const app = await connectApp({ issuer: provider.issuer, id, secret });
    expect((await app.signIn(ethereumWallet())).claims().aud).toBe(id);
    expect(stored + JSON.stringify(provider.logs) + (await admin.open(location)).text).not.toContain(secret);
    expect((await admin.open(`/admin/audit?type=admin&clientId=${id}`)).text).toContain(`By <bdi>${me.id}`);
  });

  it("shows a preset's notes with its settings, and names a proxy as what it is", async () => {
    const setUp = async (options) => {
      const { client } = await services.clients.add({
        options: { name: 'App', ...options },
        url: 'https://a.example.com',
      });
      return (await admin.open(`/admin/apps/${client.id}`)).text;
    };
    expect(await setUp({ preset: 'jupyterhub' })).toContain(
      '<strong>Whoever signs in can run code on your servers.</strong> Register the app with <code>--allowed-group</code>.',
    );
    const proxy = await setUp({ preset: 'nginx' });
    expect(proxy).toContain('See <code>docs/forward-auth.md</code> for its headers');
    expect(proxy).toContain('<dt>Preset</dt><dd>nginx</dd>');
  });

  it("leaves no Markdown in any preset's notes, and no markup of theirs", () => {
    const notes = Object.values(PRESETS).flatMap(({ notes = [] }) => notes.map(htmlOfNote));
    expect(notes.filter((html) => /`|\*\*|\]\(/.test(html.replace(/<code>.*?<\/code>/g, '')))).toEqual([]);
    expect(htmlOfNote('<b> `<i>**a**`')).toBe('&lt;b&gt; <code>&lt;i&gt;**a**</code>');
  });

  it('does not let every smart account in by saving the empty field of an app that accepts none', async () => {
    const { client } = await services.clients.add({ options: { name: 'App', deviceFlow: true, contractChains: [] } });
    const page = await admin.send(`/admin/apps/${client.id}/options`, { name: 'TV', contractChains: '' });
    expect(await services.clients.get(client.id)).toMatchObject({ name: 'TV', contractChains: [] });
    expect(page.text).toContain('It accepts no smart accounts now.');
  });

  it("previews a person's claims only for an app that signs people in", async () => {
    const [api, site] = ['https://api.example.com', 'https://site.example.com'];
    const previews = async (options) => {
      const { client } = await services.clients.add({ options: { name: 'App', ...options } });
      return (await admin.open(`/admin/apps/${client.id}`)).text.includes('The claims that it gets');
    };
    expect(await previews({ redirectUris: [REDIRECT_URI] })).toBe(true);
    expect(await previews({ forwardAuth: true, origins: [site] })).toBe(true);
    expect(await previews({ resources: [api], serviceScopes: ['read'] })).toBe(false);
    expect(await previews({ introspectResources: [api] })).toBe(false);
  });

  it('keeps what was typed when a form fails, and marks the field by its label', async () => {
    const typed = { name: 'My "Shop"', preset: 'spring', redirectUris: 'https://*.example.com/', public: 'on' };
    const { status, text } = await admin.send('/admin/new-app', typed);
    expect(status).toBe(400);
    expect(text).toMatch(/role="alert">Redirect URIs: .* has a wildcard/);
    expect(text).toMatch(/name="redirectUris"[^>]* aria-invalid="true"[^>]*>https:\/\/\*\.example\.com\/</);
    expect(text).toContain('value="My &#34;Shop&#34;"');
    expect(text).toMatch(/value="spring"[^>]* checked/);
    expect(text).toContain('name="public" checked');
  });

  it('has a field for every option, which reads back what it shows', () => {
    const names = [...OPTION_FIELDS.map(({ name }) => name), 'public', 'disabled'];
    expect(names.sort()).toEqual(Object.keys(clientOptions.shape).sort());
    const word = fc.stringMatching(/^[\w:/.é,-]{1,12}$/);
    const options = fc.record({
      name: word,
      allowedGroups: fc.array(word, { minLength: 1 }),
      contractChains: fc.array(fc.nat(), { minLength: 1 }),
      wallets: fc.subarray(['ethereum', 'flow', 'solana'], { minLength: 1 }),
      idTokenTtl: fc.nat(),
      jwks: fc.record({ keys: fc.array(fc.string()) }),
      deviceFlow: fc.constant(true),
    });
    const readsBack = (given) =>
      void expect(readFields(writeFields(given, OPTION_FIELDS), OPTION_FIELDS)).toEqual(given);
    fc.assert(fc.property(options, readsBack), { seed: 1, numRuns: 50 });
  });

  it('sets options, clears the emptied ones, and leaves a disabled app disabled', async () => {
    const { id } = await provider.addApp({ logo: 'https://example.com/a.png', silentSignIn: true });
    await admin.send(`/admin/apps/${id}/disable`);
    const changes = { logo: '', silentSignIn: '', allowedGroups: 'staff\r\n\r\n board ', idTokenTtl: '60' };
    await admin.send(`/admin/apps/${id}/options`, changes);
    const client = await services.clients.get(id);
    expect(client).toMatchObject({
      silentSignIn: false,
      allowedGroups: ['staff', 'board'],
      idTokenTtl: 60,
      disabled: true,
    });
    expect(client.logo).toBeUndefined();
    expect((await admin.send(`/admin/apps/${id}/options`, { idTokenTtl: '1h' })).text).toContain(
      'ID token life: Give a',
    );
    await admin.send(`/admin/apps/${id}/enable`);
    expect(await services.clients.findEnabled(id)).toBeDefined();
  });

  it('leaves the old secret working for the chosen time, and removes an app with its tokens', async () => {
    const app = await provider.addApp();
    const page = await admin.send(`/admin/apps/${app.id}/rotate-secret`, { keepOldSeconds: '3600' });
    expect(page.text).toContain('An older secret still works until');
    const { access_token } = await app.signIn(ethereumWallet());
    await admin.send(`/admin/apps/${app.id}/remove`);
    await expect(app.userinfo(access_token)).rejects.toMatchObject({ status: 401 });
    expect((await admin.open(`/admin/apps/${app.id}`)).status).toBe(404);
  });

  it('shows an app from the settings as read-only, and refuses to change it', async () => {
    expect((await admin.open('/admin/apps/wiki')).text).not.toContain('/wiki/remove');
    expect((await admin.open('/admin/apps/wiki/options')).text).not.toContain('Save the options');
    expect((await admin.send('/admin/apps/wiki/disable')).status).toBe(409);
  });

  it("puts the redirect URI that was sent beside the registered one, and previews a person's claims", async () => {
    const app = await provider.addApp({ allowedGroups: ['staff'] });
    await app.begin({ redirect_uri: `${REDIRECT_URI}/` });
    await expect
      .poll(async () => (await admin.open(`/admin/apps/${app.id}`)).text)
      .toContain(`It sent ${REDIRECT_URI}/, but has registered ${REDIRECT_URI}`);
    const { text } = await admin.open(`/admin/apps/${app.id}?person=${me.address}`);
    expect(text).toContain(`wallet_address&#34;: &#34;${me.address}`);
    expect(text).toContain('They would be refused');
  });

  it('pages and searches the list', async () => {
    const options = (n) => ({ name: `Paged ${String(n).padStart(2, '0')}`, redirectUris: [REDIRECT_URI] });
    await Promise.all(Array.from({ length: 52 }, (_, n) => services.clients.add({ options: options(n) })));
    const first = await admin.open('/admin/apps?search=PAGED');
    const second = await admin.open(`/admin/apps${nextOf(first)}`);
    expect(first.text.match(/Paged \d\d/g)).toHaveLength(50);
    expect(second.text.match(/Paged \d\d/g)).toEqual(['Paged 50', 'Paged 51']);
    expect(nextOf(second)).toBeUndefined();
  });

  it("shows an app's and a stranger's text as text on every page", async () => {
    const markup = '"><i>商店</i>';
    const app = await provider.addApp({ name: markup });
    await app.signIn(me);
    await app.begin({ redirect_uri: `https://example.com/${markup}` });
    const { text: notice } = await admin.send('/admin/access/tokens', { name: markup, kind: 'api' });
    expect(notice).not.toContain('<i>');
    const query = new URLSearchParams({ search: markup, person: markup, address: markup });
    const paths = ['', 'apps', `apps/${app.id}`, `apps/${app.id}/options`, 'people', `people/${me.id}`, 'audit'];
    for (const path of [...paths, 'access', `apps/${encodeURIComponent(markup)}`]) {
      const { text } = await admin.open(`/admin/${path}?${query}`);
      expect(text, path).toContain('&lt;i&gt;商店');
      expect(text, path).not.toContain('<i>');
    }
  });
});

describe('people', () => {
  it('gives groups to an address that has not signed in, and changes them later', async () => {
    const [wallet, app] = [ethereumWallet(), await provider.addApp()];
    const groupsClaim = async () => (await app.signIn(wallet, { scope: 'openid groups' })).claims().groups;
    await admin.send('/admin/people', { address: wallet.address, groups: 'staff, board' });
    expect(await groupsClaim()).toEqual(['board', 'staff']);
    await admin.send(`/admin/people/${wallet.id}/groups`, { groups: 'alumni' });
    expect(await groupsClaim()).toEqual(['alumni']);
  });

  it('signs out, disables and deletes a person, and lifts the ban that is left', async () => {
    const [wallet, app] = [ethereumWallet(), await provider.addApp()];
    const signInStatus = async () => (await (await app.begin()).tryWallet(wallet)).status;
    const { access_token } = await app.signIn(wallet);
    await admin.send(`/admin/people/${wallet.id}/sign-out`);
    await expect(app.userinfo(access_token)).rejects.toMatchObject({ status: 401 });
    await admin.send(`/admin/people/${wallet.id}/disable`);
    await admin.send(`/admin/people/${wallet.id}/delete`);
    expect([await services.accounts.find(wallet.id), await signInStatus()]).toEqual([undefined, 403]);
    await admin.send('/admin/people', { address: wallet.address, intent: 'enable' });
    expect(await signInStatus()).toBe(200);
  });

  it("says why an account's last wallet stays, and still shows its groups", async () => {
    const wallet = ethereumWallet();
    await admin.send('/admin/people', { address: wallet.address, groups: 'staff' });
    const page = await admin.send(`/admin/people/${wallet.id}/remove-wallet`, { wallet: wallet.id });
    expect([page.status, shown(page, 'field-groups')]).toEqual([403, 'staff']);
  });

  it('pages the list', async () => {
    const addresses = Array.from({ length: 51 }, (_, n) => `0x${'0'.repeat(38)}${n + 10}`);
    await Promise.all(addresses.map((address) => services.accounts.signIn(services.wallets.parse(address))));
    const first = await admin.open('/admin/people?search=0x00000000');
    const second = await admin.open(`/admin/people${nextOf(first)}`);
    expect((first.text + second.text).match(/(?<=<code>)0x0{38}\d\d/g)).toEqual(addresses);
  });
});

describe('token gating', () => {
  const list = (addresses, at = 0) => ({ [`rules.${at}.type`]: 'addresses', [`rules.${at}.addresses`]: addresses });

  it('adds and drops rules without saving, and keeps the others as typed', async () => {
    const form = { group: 'drafts', match: 'all', ...list('first'), ...list('second', 1) };
    const added = await admin.send('/admin/new-group', { ...form, add: '', kind: 'erc1155' });
    expect(added.text).toContain('name="rules.2.id"');
    const dropped = await admin.send('/admin/new-group', { ...form, drop: '0' });
    expect(shown(dropped, 'field-rules.0.addresses')).toBe('second');
    expect(dropped.text).not.toContain('rules.1.');
    expect(await services.gates.find('drafts')).toBeUndefined();
  });

  it('names a bad row or field, and does not write over a group that exists', async () => {
    const form = { group: 'team/a b', match: 'any' };
    expect((await admin.send('/admin/new-group', { ...form, ...list(`${me.address}\n0x12`) })).text).toContain(
      'Line 2',
    );
    const nft = { 'rules.0.type': 'erc721', 'rules.0.chainId': '5', 'rules.0.contract': 'nope' };
    const { text } = await admin.send('/admin/new-group', { ...form, ...nft });
    expect(text).toContain('Contract: Give the contract');
    expect(text).toContain('<option value="5" selected>');
    expect((await admin.send('/admin/new-group', { ...form, ...list(me.address) })).text).toContain('rules are saved');
    expect((await admin.send('/admin/new-group', { ...form, ...list(ethereumWallet().address) })).status).toBe(409);
    expect((await admin.open(`/admin/groups/team%2Fa%20b?address=${me.address}`)).text).toContain('earns the group');
    await admin.send('/admin/groups/team%2Fa%20b/remove');
    expect(await services.gates.find(form.group)).toBeUndefined();
  });

  it('takes a long list, and keeps it through an edit without showing it', async () => {
    const addresses = Array.from({ length: 2001 }, (_, n) => `0x${String(n + 1).padStart(40, '0')}`);
    const page = await admin.send('/admin/new-group', { group: 'long', match: 'any', ...list(addresses.join('\n')) });
    expect(page.text).toContain('This list has 2,001 addresses');
    const kept = { match: 'all', ...list(''), 'rules.0.keeps': '0' };
    expect((await admin.send('/admin/groups/long', { ...kept, 'rules.0.count': '2002' })).status).toBe(409);
    await admin.send('/admin/groups/long', { ...kept, 'rules.0.count': '2001' });
    expect(await services.gates.list()).toMatchObject([{ match: 'all', rules: [{ count: 2001 }] }]);
  });
});

describe('the other pages', () => {
  it('saves, edits and removes an API', async () => {
    const [audience, scopes] = ['https://api.example.com', 'read\nwrite = editors, owners'];
    await admin.send('/admin/apis', { audience, scopes });
    expect((await services.resources.list())[0].scopes[1]).toEqual({ name: 'write', groups: ['editors', 'owners'] });
    expect(shown(await admin.open(`/admin/apis?edit=${audience}`), 'field-scopes')).toBe(scopes);
    await admin.send('/admin/apis/remove', { removed: audience });
    expect(await services.resources.list()).toEqual([]);
  });

  it('imports, rotates and revokes signing keys', async () => {
    const states = async () => (await services.signingKeys.list()).map(({ state }) => state).sort();
    const [{ kid }] = await services.signingKeys.list();
    const pem = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type: 'pkcs8', format: 'pem' });
    await admin.send('/admin/keys/import', { pem: pem.replaceAll('\n', '\r\n'), importNow: 'on' });
    await admin.send('/admin/keys/rotate');
    expect(await states()).toEqual(['next', 'retired', 'signing']);
    await admin.send(`/admin/keys/${kid}/revoke`);
    expect(await states()).toEqual(['next', 'signing']);
  });

  it('keeps the only admin, adds another, and revokes a token', async () => {
    expect((await admin.send(`/admin/access/admins/${me.id}/remove`)).text).toContain('This is the only admin');
    const colleague = ethereumWallet();
    await admin.send('/admin/access/admins', { address: colleague.address });
    expect(await (await openConsole(provider, colleague)).isIn()).toBe(true);
    const page = await admin.send('/admin/access/tokens', { name: 'CI', kind: 'api', expiresInDays: '' });
    await admin.send(/action="([^"]*revoke)"/.exec(page.text)[1]);
    expect(shown(page, 'secret')).toMatch(/^wsso_admin_/);
    expect((await callWith(provider, shown(page, 'secret'))('GET', '/apps')).status).toBe(401);
  });

  it('keeps the filters of the audit log when one is wrong', async () => {
    const { text } = await admin.open('/admin/audit?type=refusal&sub=nobody');
    expect(text).toContain('is not an Ethereum, Flow or Solana address');
    expect(text).toContain('value="refusal" selected');
  });

  it('charts the days with no inline style, and asks the chains apart from the page', async () => {
    const { text } = await admin.open('/admin');
    expect(text.match(/<rect class="sign-ins"/g)).toHaveLength(30);
    expect(text).not.toMatch(/ style=|NaN/);
    expect((await admin.open('/admin/health/chains')).body.checks).toMatchObject([{ ok: false }]);
  });

  it('draws every bar within the chart, under a scale of whole numbers', () => {
    const day = fc.record({ date: fc.constant('2030-01-01'), signIns: fc.nat(), refusals: fc.nat(50) });
    const fits = (days) => {
      const { bars, levels } = chartOf(days);
      expect(bars.every(({ upper }) => Number.parseFloat(upper.y) >= 0)).toBe(true);
      expect(levels.every(({ label }) => /^\d+((\.\d)?[KMB])?$/.test(label))).toBe(true);
    };
    fc.assert(fc.property(fc.array(day, { minLength: 1 }), fits), { seed: 1, numRuns: 50 });
  });
});
