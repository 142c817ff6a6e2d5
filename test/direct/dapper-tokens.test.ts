import { randomInt } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { dapperIssuer } from '../support/dapper.ts';
import { addDirectApp } from '../support/direct.ts';
import { startFlowNode } from '../support/flow-node.ts';
import { startProvider } from '../support/provider.ts';

const [node, dapper] = await Promise.all([startFlowNode(), dapperIssuer()]);
const provider = await startProvider({ rateLimit: { enabled: false } });
writeFileSync(join(provider.home, 'dapp.key'), dapper.appKey.privateKeyPem);
const trust = { privateKeyFile: 'dapp.key', signingKeyThumbprints: [dapper.thumbprint] };
await provider.restart({ flow: { accessNodes: [node.url], dapper: trust } });
const [shop, game, blog] = [await addDirectApp(provider), await addDirectApp(provider), await provider.addApp()];
afterAll(() => Promise.all([provider.close(), node.close()]));

/** Someone's token, their wallet, and a wallet of the app's own. */
async function someone() {
  const name = `dana_${randomInt(1e9)}`;
  const email = `${name}@example.com`;
  const token = await dapper.token({ preferred_username: name, email });
  return { name, email, token, owner: node.createWallet(), other: node.createWallet() };
}

const passIn = async (app, wallet, openIdToken?) =>
  (await app.direct(wallet, { scope: 'profile email', ...(openIdToken && { openIdToken }) })).claims();
const onPage = async (app, wallet, openIdToken?) =>
  (await (await app.begin()).signIn(wallet, { openIdToken })).claims();
const named = (name) => ({ name, preferred_username: name });
const nameless = ({ address }) => ({ ...named(address), email: expect.stringMatching(/@wallet\.invalid$/) });

describe('a Dapper token that an app passes in', () => {
  it('names the wallet at that app, and gives it nothing anywhere else', async () => {
    const { name, token, other } = await someone();
    expect(await passIn(shop, other, token)).toMatchObject({ ...nameless(other), ...named(name) });
    expect(await passIn(shop, other)).toMatchObject(named(name));
    expect(await passIn(game, other)).toMatchObject(nameless(other));
    expect(await onPage(blog, other)).toMatchObject(nameless(other));
    expect((await provider.services.accounts.find(other.id)).email).toBeUndefined();
  });

  it('leaves the token, the email and the name to their owner', async () => {
    const { name, email, token, owner, other } = await someone();
    await passIn(shop, other, token);
    expect(await passIn(game, owner, token)).toMatchObject(named(name));
    expect(await onPage(blog, owner, token)).toMatchObject({ ...named(name), email, email_verified: true });
    expect(await passIn(shop, other)).toMatchObject(nameless(other));
  });

  it("does not get another account's name, with its token or with a new one", async () => {
    const { name, token, owner, other } = await someone();
    await onPage(blog, owner, token);
    expect(await passIn(shop, other, token)).toMatchObject(nameless(other));
    const lookAlike = await dapper.token({ preferred_username: name.toUpperCase() });
    expect(await passIn(shop, other, lookAlike)).toMatchObject(nameless(other));
  });

  it('counts for nothing once another wallet has brought it to our page, though no app has had its name', async () => {
    const { token, owner, other } = await someone();
    await (await blog.begin()).tryWallet(owner, { openIdToken: token });
    expect(await passIn(shop, other, token)).toMatchObject(nameless(other));
  });

  it('never gives that app one username for two accounts', async () => {
    const { token, owner, other } = await someone();
    await passIn(shop, other, token);
    expect((await passIn(shop, owner, token)).preferred_username).toBe(owner.address);
    await onPage(blog, owner, token);
    expect((await passIn(shop, owner)).preferred_username).toBe(owner.address);
  });

  it('stays with its account at an app whose direct sign-in is turned off', async () => {
    const [{ name, token, owner, other }, app] = [await someone(), await addDirectApp(provider)];
    expect(await passIn(app, other, token)).toMatchObject(named(name));
    await provider.services.clients.update(app.id, { directSignIn: false });
    expect((await onPage(app, owner, token)).preferred_username).toBe(owner.address);
  });

  it('stays with its account at an app that goes over to chosen usernames', async () => {
    const [app, name] = [await addDirectApp(provider), `dana${randomInt(1e9)}`];
    const token = await dapper.token({ preferred_username: name });
    expect(await passIn(app, node.createWallet(), token)).toMatchObject(named(name));
    await provider.services.clients.update(app.id, { username: 'chosen' });
    const attempt = await app.begin();
    const page = await attempt.follow(await attempt.tryWallet(node.createWallet()));
    const { location } = await attempt.visitor.submit(page, { username: name });
    expect((await attempt.redeem(location)).claims().preferred_username).toMatch(/^u[a-z\d]{9}$/);
  });

  it('does not replace the name or the email that the wallet has', async () => {
    const [own, foreign] = [await someone(), await someone()];
    await onPage(blog, own.owner, own.token);
    expect(await passIn(shop, own.owner, foreign.token)).toMatchObject(named(own.name));
    expect((await provider.services.accounts.find(own.owner.id)).email.address).toBe(own.email);
  });
});
