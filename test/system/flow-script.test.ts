import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeEach, describe, expect, it } from 'vitest';
import { fclBuildOptions } from '../../scripts/fcl-aliases.js';
import english from '../../src/languages/en.json';
import { createFlowWallet } from '../support/flow-wallet.ts';
import { startFlowWalletPage } from '../support/flow-wallet-page.ts';
import { program } from '../support/programs.ts';

const bundle = await build({
  entryPoints: ['src/browser/flow.ts'],
  bundle: true,
  minify: true,
  format: 'esm',
  write: false,
  metafile: true,
  ...fclBuildOptions,
});

const scriptMessages = Object.entries(english).map(([key, text]) => [key.replace(/^script\./, ''), text]);

/** The least page that can host the script: a button for each option, and the outcome of each click. */
const HOST_SCRIPT = `
  import { findFlowWallets } from '/flow.js';
  window.outcomes = [];
  window.walletSsoMessages = ${JSON.stringify(Object.fromEntries(scriptMessages))};
  findFlowWallets(window.settings, (option) => {
    const button = document.body.appendChild(document.createElement('button'));
    Object.assign(button, { textContent: option.name, option });
    button.onclick = () => option.prove(() => {}).catch(({ code }) => code).then((outcome) => outcomes.push(outcome));
  });`;

const wallet = await startFlowWalletPage(createFlowWallet('emulator', '0x01cf0e2f2f715450'));
const browser = await chromium.launch({ executablePath: program('chromium') });
let page, messageTemplate, nonces, appIdentifier, expired, problems;

const server = createServer((request, response) => {
  const send = (type, body) => response.setHeader('content-type', type).end(body);
  if (request.url === '/flow.js') return send('text/javascript', bundle.outputFiles[0].text);
  if (request.url === '/host.js') return send('text/javascript', HOST_SCRIPT);
  if (request.url === '/challenge') {
    if (expired) return response.writeHead(400).end('{"error":"interaction_expired"}');
    nonces.push(randomBytes(32).toString('hex'));
    return response.end(JSON.stringify({ appIdentifier, nonce: nonces.at(-1), messageTemplate }));
  }
  const policy = `default-src 'none'; script-src 'self'; connect-src 'self'; frame-src ${new URL(wallet.url).origin}`;
  response.setHeader('content-security-policy', policy);
  send('text/html', '<!doctype html><body><script type="module" src="/host.js"></script>');
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const origin = `http://127.0.0.1:${server.address().port}`;

beforeEach(async () => {
  [nonces, problems, appIdentifier, expired] = [[], [], origin, false];
  messageTemplate = undefined;
  Object.assign(wallet, {
    behaviour: 'approve',
    onMessage: 'approve',
    messages: [],
    requests: [],
    openIdToken: 'token',
  });
  page = await browser.newPage();
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => /Content.Security.Policy/.test(message.text()) && problems.push(message.text()));
});
afterEach(async () => {
  await page.context().close();
  expect(problems).toEqual([]);
});
afterAll(() => Promise.all([browser.close(), wallet.close(), server.close()]));

async function open(method = 'POP/RPC') {
  const dapper = { url: wallet.url, scopes: ['email', 'preferred_username'] };
  const flow = { network: 'emulator', appName: 'Blog', wallet: { url: wallet.url, method }, dapper };
  await page.addInitScript((settings) => Object.assign(window, { settings }), { challengeUrl: '/challenge', flow });
  await page.goto(origin);
  await button('Flow wallet').waitFor();
}

const button = (name) => page.getByRole('button', { name });
const eventually = (read) => expect.poll(read, { timeout: 20_000 });

async function nextOutcome() {
  await eventually(() => page.evaluate(() => outcomes.length)).toBeGreaterThan(0);
  return page.evaluate(() => outcomes.shift());
}

async function choose(name) {
  await button(name).click();
  return nextOutcome();
}

const proofBody = { wallet: 'flow', proof: { address: wallet.wallet.address } };

describe("Flow's script", () => {
  it('is under 80 kB gzipped, with no WalletConnect', () => {
    expect(gzipSync(bundle.outputFiles[0].contents).length).toBeLessThan(80_000);
    expect(Object.keys(bundle.metafile.inputs).filter((path) => /@walletconnect|@reown/.test(path))).toEqual([]);
  });

  it('has its nonce before the click, and calls no one else', async () => {
    const hosts = new Set();
    page.on('request', (request) => hosts.add(new URL(request.url()).origin));
    await open();
    expect(nonces).toHaveLength(1);
    expect(await choose('Flow wallet')).toMatchObject({ proof: { nonce: nonces[0] } });
    expect([...hosts]).toEqual([origin]);
    expect(wallet.requests[0].config).toMatchObject({ app: { title: 'Blog' }, client: { network: 'local' } });
  });

  describe.each([
    ['POP/RPC', 'Flow wallet'],
    ['IFRAME/RPC', 'Flow wallet'],
    ['TAB/RPC', 'Flow wallet'],
    ['EXT/RPC', 'Test extension'],
  ])('over %s', (method, name) => {
    it('tells declined, closed and no proof apart, then proves twice, each time with a new nonce', async () => {
      if (method === 'EXT/RPC') await wallet.installExtension(page);
      await open(method);
      for (const [behaviour, code] of Object.entries({
        decline: 'declined',
        close: 'closed',
        'no-proof': 'no_proof',
      })) {
        wallet.behaviour = behaviour;
        expect(await choose(name)).toBe(code);
      }
      wallet.behaviour = 'approve';
      expect(await choose(name)).toMatchObject(proofBody);
      expect(await choose(name)).toMatchObject({ proof: { nonce: wallet.requests[4].body.nonce } });
      expect(new Set(wallet.requests.map(({ body }) => body.nonce)).size).toBe(5);
    });

    it('asks for the message after the proof, and gives nothing without it', async () => {
      if (method === 'EXT/RPC') await wallet.installExtension(page);
      [messageTemplate, wallet.messageMethod] = ['Sign in as {address}.', method];
      await open(method);
      // On a slow machine the click's right to open a tab could run out.
      await page.evaluate(() => void Object.defineProperty(navigator, 'userActivation', { value: { isActive: true } }));
      for (const [onMessage, code] of Object.entries({ reject: 'declined', unsupported: 'no_message' })) {
        wallet.onMessage = onMessage;
        expect(await choose(name)).toBe(code);
      }
      wallet.onMessage = 'approve';
      expect(await choose(name)).toMatchObject({ ...proofBody, messageSignatures: [{ keyId: 0 }] });
      expect(wallet.messages.at(-1)).toBe(`Sign in as ${wallet.wallet.address}.`);
    });

    it('can be cancelled at both steps, and then proves at once', async () => {
      if (method === 'EXT/RPC') await wallet.installExtension(page);
      [messageTemplate, wallet.messageMethod] = ['Sign in as {address}.', method];
      await open(method);
      await page.evaluate(() => void Object.defineProperty(navigator, 'userActivation', { value: { isActive: true } }));
      for (const [step, asked] of Object.entries({ behaviour: 1, onMessage: 3 })) {
        wallet[step] = 'wait';
        await button(name).click();
        await eventually(() => wallet.requests).toHaveLength(asked);
        wallet[step] = 'approve';
        if (method === 'IFRAME/RPC') expect(await choose('Close the wallet')).toBe('closed');
        else expect(await choose('Cancel')).toBe('cancelled');
      }
      expect(await choose(name)).toMatchObject({ ...proofBody, messageSignatures: [{ keyId: 0 }] });
      expect(await button('Cancel').count()).toBe(0);
      await eventually(() => page.context().pages()).toHaveLength(1);
    });
  });

  it('words REJECT as a decline', async () => {
    await open();
    wallet.behaviour = 'reject';
    expect(await choose('Flow wallet')).toBe('declined');
  });

  it("ignores an extension's late answers to a cancelled attempt, and takes the answer to the next", async () => {
    await wallet.installExtension(page);
    await open();
    wallet.behaviour = 'wait';
    await button('Test extension').click();
    await eventually(() => wallet.requests).toHaveLength(1);
    expect(await choose('Cancel')).toBe('cancelled');
    await button('Test extension').click();
    await eventually(() => wallet.requests).toHaveLength(2);

    wallet.behaviour = 'approve';
    const [late, due] = [...wallet.requests].map(wallet.answer);
    const lateMessage = { ...late, data: wallet.wallet.signMessage('Late') };
    for (const answer of [late, lateMessage, due]) await page.evaluate((message) => postMessage(message), answer);
    expect(await nextOutcome()).toMatchObject({ proof: { nonce: wallet.requests[1].body.nonce } });
  });

  it("offers a button where the browser blocks the message's popup", async () => {
    [messageTemplate, wallet.messageMethod] = ['Sign in as {address}.', 'POP/RPC'];
    await open('IFRAME/RPC');
    await page.evaluate(() => Object.assign(window, { allowed: window.open, open: () => null }) && undefined);
    await button('Flow wallet').click();
    await button('Show the message').waitFor();
    await page.evaluate(() => Object.assign(window, { open: window.allowed }) && undefined);
    expect(await choose('Show the message')).toMatchObject({ messageSignatures: [{ keyId: 0 }] });
  });

  it('says that the popup was blocked, and works once it is allowed', async () => {
    await open();
    await page.evaluate(() => Object.assign(window, { allowed: window.open, open: () => null }) && undefined);
    expect(await choose('Flow wallet')).toBe('blocked');
    await page.evaluate(() => Object.assign(window, { open: window.allowed }) && undefined);
    expect(await choose('Flow wallet')).toMatchObject(proofBody);
  });

  it('opens one popup, and points to it at a second click', async () => {
    await open();
    wallet.behaviour = 'wait';
    await button('Flow wallet').click();
    await eventually(() => wallet.requests).toHaveLength(1);
    expect(await choose('Dapper Wallet')).toBe('pending');
    expect(page.context().pages()).toHaveLength(2);
  });

  it('lets the person out of a frame that never loads', async () => {
    await open('IFRAME/RPC');
    wallet.behaviour = 'silent';
    await button('Flow wallet').click();
    expect(await choose('Close the wallet')).toBe('closed');
    wallet.behaviour = 'approve';
    expect(await choose('Flow wallet')).toMatchObject(proofBody);
  });

  it('asks again when an extension has not answered', async () => {
    await wallet.installExtension(page);
    await open();
    wallet.behaviour = 'wait';
    await button('Test extension').click();
    await eventually(() => wallet.requests).toHaveLength(1);
    wallet.behaviour = 'approve';
    expect(await choose('Test extension')).toBe('closed');
    expect((await nextOutcome()).proof.nonce).not.toBe(wallet.requests[0].body.nonce);
    expect(wallet.requests).toHaveLength(2);
  });

  it("leaves out an extension's icon that is on the web", async () => {
    await wallet.installExtension(page, { name: 'Test extension', icon: `${wallet.url}/icon.png` });
    await open();
    expect(await button('Test extension').evaluate(({ option }) => [option.installed, option.icon])).toEqual([
      true,
      'flow',
    ]);
  });

  it("asks Dapper alone for scopes, under the server's app identifier, and passes its token on", async () => {
    appIdentifier = 'My App';
    await open();
    expect(await choose('Dapper Wallet')).toMatchObject({ ...proofBody, openIdToken: 'token' });
    expect((await choose('Flow wallet')).openIdToken).toBeUndefined();
    expect(wallet.requests.map(({ body, config }) => [body.appIdentifier, config.services])).toEqual([
      ['My App', { 'OpenID.scopes': 'email preferred_username' }],
      ['My App', {}],
    ]);
  });

  it('renews its nonce while the page waits', async () => {
    await page.clock.install();
    await open();
    await page.clock.fastForward('04:45');
    await eventually(() => nonces).toHaveLength(2);
  });

  it('does not use a nonce from before the computer slept, and closes the popup if there is no other', async () => {
    await page.clock.install();
    await open();
    await page.clock.setSystemTime(Date.now() + 3_600_000);
    expired = true;
    expect(await choose('Flow wallet')).toBe('interaction_expired');
    await eventually(() => page.context().pages()).toHaveLength(1);
  });
});
