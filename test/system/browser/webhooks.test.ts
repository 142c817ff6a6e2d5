import { expect, it, onTestFinished } from 'vitest';
import { accessibilityProblems, launchBrowser, openPage } from '../../support/browser.ts';
import { ethereumWallet } from '../../support/ethereum-wallet.ts';
import { injectEthereumWallet } from '../../support/injected-wallet.ts';
import { outboxSent } from '../../support/logouts.ts';
import { startProvider } from '../../support/provider.ts';
import { startWebhookReceiver } from '../../support/webhooks.ts';

it("adds a webhook from an app's page, tests it and resends what failed, on a phone", async () => {
  const receiver = await startWebhookReceiver();
  const provider = await startProvider({ privateOrigins: [receiver.origin], webhooks: [receiver.hook()] });
  const browser = await launchBrowser();
  onTestFinished(() => Promise.all([browser.close(), provider.close(), receiver.close()]));
  const page = await openPage(browser, { viewport: { width: 375, height: 700 } });
  await injectEthereumWallet(page);
  const press = (name) => page.getByRole('button', { name }).first().click();
  const sees = (text) => page.getByText(text).first().waitFor();
  async function checkPage() {
    expect(await accessibilityProblems(page)).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(375);
  }

  const blog = await provider.addApp();
  await page.goto((await provider.services.adminLinks.createFirst()).url);
  await press('MetaMask');
  await page.waitForURL(`${provider.issuer}/admin`);
  await page.goto(`${provider.issuer}/admin/apps/${blog.id}`);
  await page.getByLabel('This app').getByRole('link', { name: 'Webhooks' }).click();
  const { url } = receiver.hook();
  await page.getByLabel('URL').fill(url);
  await press('Add the webhook');
  const secret = await page.locator('#secret').innerText();
  await checkPage();
  await press('Send a test');
  await sees('The test arrived.');

  const wallet = ethereumWallet();
  receiver.status = 410;
  await blog.signIn(wallet);
  await outboxSent(provider);
  await page.reload();
  await sees('The receiver answered 410');
  await checkPage();
  receiver.status = 204;
  await press('Resend all that wait');
  await sees('Sending 1 delivery again.');
  await outboxSent(provider);
  expect(receiver.eventsAt({ url, secret }).at(-1)).toMatchObject({
    type: 'account.created',
    data: { sub: wallet.id },
  });

  await page.goto(`${provider.issuer}/admin/webhooks`);
  await sees('The users of Blog');
  await checkPage();
  expect(page.problems).toEqual([]);
});
