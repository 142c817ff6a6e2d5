import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { SsoError } from '../src/lib/errors.ts';
import { ethereumWallet } from './support/ethereum-wallet.ts';
import { freePort } from './support/programs.ts';
import { startProvider } from './support/provider.ts';

let provider;
let app;
let port;
beforeAll(async () => {
  port = await freePort();
  provider = await startProvider({ metrics: { port } });
  app = await provider.addApp();
});
afterAll(() => provider.close());

const scrape = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();

describe('metrics', () => {
  it('count sign-ins by wallet and result, and time requests by route', async () => {
    await app.signIn(ethereumWallet());
    const attempt = await app.begin();
    await attempt.tryWallet(ethereumWallet(), { signature: ethereumWallet().sign('something else') });
    await provider.visitor().request('/no/such/page');
    const text = await scrape();
    expect(text).toContain('wallet_sso_sign_ins_total{wallet="ethereum",result="success"} 1');
    expect(text).toContain('wallet_sso_sign_ins_total{wallet="ethereum",result="invalid_signature"} 1');
    expect(text).toContain('_seconds_count{route="/interaction/:uid/verify",method="POST",status="200"} 1');
    expect(text).toContain('process_resident_memory_bytes');
    expect(text).not.toContain('/no/such/page');
  });

  it('count requests that the store failed', async () => {
    expect(await scrape()).toContain('wallet_sso_store_errors_total 0');
    const outage = new SsoError('store_unavailable', 'Down.');
    vi.spyOn(provider.services.store.backend, 'ping').mockRejectedValueOnce(outage);
    expect((await provider.visitor().request('/readyz')).status).toBe(503);
    expect(await scrape()).toContain('wallet_sso_store_errors_total 1');
  });

  it('are on their own port alone', async () => {
    expect((await provider.visitor().request('/metrics')).status).toBe(404);
    expect((await fetch(`http://127.0.0.1:${port}/healthz`)).status).toBe(404);
  });
});
