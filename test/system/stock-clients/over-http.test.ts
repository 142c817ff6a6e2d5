import * as oidc from 'openid-client';
import { expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { PRESETS } from '../../../src/domain/clients/presets/index.ts';
import { atPage, connectApp, REDIRECT_URI } from '../../support/app.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startProvider } from '../../support/provider.ts';
import { Visitor } from '../../support/visitor.ts';
import { allauth, mozilla, oauth2Proxy, spring } from './apps.ts';
import { describeStockApp } from './suite.ts';

/** Opens `path` at the app, signs in at the provider, and returns the JSON at which the app then arrives. */
async function signInAt(path, site, wallet) {
  const atApp = new Visitor(site.origin, undefined, { accept: 'text/html, */*' });
  const atProvider = site.provider.visitor();
  const page = await atProvider.go((await atApp.go(path)).location);
  const end = await atPage(atProvider, page, (callback) => atApp.go(callback)).signIn(wallet, { shareEmail: true });
  if (!end.body) throw new Error(`The app answered ${end.status} at ${end.url.pathname}.\n${site.output()}`);
  return end.body;
}

describeStockApp('mozilla-django-oidc', mozilla, (site, wallet) => signInAt('/me', site, wallet));

describeStockApp('django-allauth', allauth, (site, wallet) => signInAt('/me', site, wallet));

describeStockApp('Spring Security', spring, (site, wallet) => signInAt('/me', site, wallet));

describeStockApp('oauth2-proxy', oauth2Proxy, async (site, wallet) => {
  const { user, email } = await signInAt('/oauth2/start?rd=/oauth2/userinfo', site, wallet);
  return { user, sub: user, email };
});

it("signs in with openid-client on the generic preset's values, which agree with discovery", async () => {
  const provider = await startProvider();
  onTestFinished(provider.close);
  const options = { name: 'Any app', redirectUris: [REDIRECT_URI], deviceFlow: true };
  const added = await provider.services.clients.add({ options });
  const printed = parse(PRESETS.generic.settings({ issuer: provider.issuer, ...added })[0].text);

  const discovered = await (await fetch(printed.discovery_url)).json();
  const urls = Object.entries(printed).filter(([name]) => /^issuer$|_endpoint$|^jwks_uri$/.test(name));
  expect(urls).toHaveLength(7);
  expect(discovered).toMatchObject(Object.fromEntries(urls));

  const app = await connectApp({
    issuer: printed.issuer,
    id: printed.client_id,
    redirectUri: printed.redirect_uris[0],
    auth: oidc.ClientSecretBasic(printed.client_secret),
  });
  const wallet = ethereumWallet();
  expect((await app.signIn(wallet, { scope: printed.scope })).claims().wallet_address).toBe(wallet.address);
});
