import * as oidc from 'openid-client';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { atPage } from '../support/app.ts';
import { addDirectApp } from '../support/direct.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { startProvider } from '../support/provider.ts';

const BY_WALLET = { amr: ['wallet'], acr: 'urn:wallet-sso:acr:wallet' };
const OFFLINE = { scope: 'openid offline_access' };

let provider;
beforeAll(async () => {
  provider = await startProvider();
});
afterAll(() => provider.close());

describe('amr and acr, with passkeys off', () => {
  it('are in discovery', async () => {
    const metadata = (await provider.addApp()).config.serverMetadata();
    expect(metadata.acr_values_supported).toEqual([BY_WALLET.acr]);
    expect(metadata.claims_supported).toEqual(expect.arrayContaining(['acr', 'amr']));
  });

  it.each([undefined, BY_WALLET.acr, '1 2'])(
    'follow a code and its refresh, with acr_values %s',
    async (acr_values) => {
      const app = await provider.addApp();
      const tokens = await app.signIn(ethereumWallet(), { ...OFFLINE, acr_values });
      expect(tokens.claims()).toMatchObject(BY_WALLET);
      expect((await app.refresh(tokens.refresh_token)).claims()).toMatchObject(BY_WALLET);
    },
  );

  it('follow a direct sign-in and its refresh', async () => {
    const app = await addDirectApp(provider);
    const tokens = await app.direct(ethereumWallet(), OFFLINE);
    expect(tokens.claims()).toMatchObject(BY_WALLET);
    expect((await app.refresh(tokens.refresh_token)).claims()).toMatchObject(BY_WALLET);
  });

  it('follow a device', async () => {
    const app = await provider.addApp({ deviceFlow: true });
    const device = await oidc.initiateDeviceAuthorization(app.config, { scope: 'openid' });
    const visitor = provider.visitor();
    const confirmation = await visitor.submit(await visitor.go('/device'), { user_code: device.user_code });
    const page = atPage(visitor, await visitor.submit(confirmation));
    await page.follow(await page.tryWallet(ethereumWallet()));
    const tokens = await oidc.pollDeviceAuthorizationGrant(app.config, { ...device, interval: 0.01 });
    expect(tokens.claims()).toMatchObject(BY_WALLET);
  });
});
