import { PRESETS } from '../../../src/domain/clients/presets/index.ts';
import { localhostCertificate } from '../../support/certificate.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { startFlowNode } from '../../support/flow-node.ts';
import { startFlowWalletPage } from '../../support/flow-wallet-page.ts';
import { freePort } from '../../support/programs.ts';
import { startProvider } from '../../support/provider.ts';
import { startSmtpServer } from '../../support/smtp-server.ts';
import { type StockApp, startApp } from './apps.ts';

export type Site = Awaited<ReturnType<typeof startSite>>;

/** A provider, and a stock app that is registered with it by preset and runs on the printed settings. */
export async function startSite(app: StockApp, { https = false, path = '', secret = undefined, options = {} } = {}) {
  const flowNode = await startFlowNode();
  const flowWalletPage = await startFlowWalletPage(flowNode.createWallet());
  const smtp = await startSmtpServer();
  const certificate = https ? localhostCertificate() : undefined;
  const provider = await startProvider((port) => ({
    issuer: `${https ? 'https' : 'http'}://localhost:${port}${path}`,
    listen: { tls: certificate && { certFile: certificate.certFile, keyFile: certificate.keyFile } },
    smtp: { url: smtp.url, from: 'id@example.com' },
    flow: { accessNodes: [flowNode.url], wallet: { url: flowWalletPage.url, method: 'POP/RPC' } },
  }));

  const port = await freePort();
  const origin = `http://localhost:${port}`;
  const preset = PRESETS[app.preset];
  const redirectUris = [origin + preset.callbackPath];
  const added = await provider.services.clients.add({
    options: { name: 'Stock app', preset: app.preset, redirectUris, ...app.options?.(origin), ...options },
    secret,
  });
  const snippets = preset.settings({ issuer: provider.issuer, ...added });
  const running = await startApp(app, { port, snippets, caFile: certificate?.certFile });

  return {
    origin,
    provider,
    client: added.client,
    flowWalletPage,
    output: running.output,
    newWallet: (kind = 'ethereum') => (kind === 'flow' ? flowNode.createWallet() : ethereumWallet()),
    /** Verifies an email by its mailed code, while signing in to another app that requires one. */
    async verifyEmail(wallet, email) {
      const attempt = await (await provider.addApp({ email: 'require' })).begin();
      await attempt.follow(await attempt.tryWallet(wallet));
      await attempt.call('email/send', { email });
      await attempt.finish(await attempt.call('email/verify', { code: smtp.codeFor(email) }));
    },
    async close() {
      await running.stop();
      await Promise.all([provider.close(), flowWalletPage.close(), flowNode.close(), smtp.stop()]);
      certificate?.remove();
    },
  };
}
