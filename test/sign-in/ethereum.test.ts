import { detectSIWE, isValidSIWEOrigin } from '@metamask/controller-utils';
import { decodeJwt } from 'jose';
import { privateKeyToAccount } from 'viem/accounts';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { openAccount } from '../support/account-page.ts';
import { startAnvil } from '../support/anvil.ts';
import { compiled } from '../support/contracts.ts';
import { addDirectApp, DOMAIN, refusal } from '../support/direct.ts';
import { installEns } from '../support/ens.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { createOperations } from '../support/operations.ts';
import { startProvider } from '../support/provider.ts';
import { down, forwardTo, hang, rpcServer } from '../support/rpc-server.ts';
import { installSafe } from '../support/safe.ts';

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;

let mainnet, base, newSafe, ens, provider, app;
beforeAll(async () => {
  [mainnet, base] = await Promise.all([startAnvil(1), startAnvil(8453)]);
  [newSafe, ens] = await Promise.all([installSafe(base), installEns(mainnet)]);
  provider = await startProvider(withChains({ 1: mainnet.url, 8453: base.url }));
  app = await addDirectApp(provider, { web3Token: true });
});
afterAll(() => Promise.all([provider?.close(), mainnet?.stop(), base?.stop()]));

function withChains(urls) {
  return {
    ethereum: { chains: Object.fromEntries(Object.entries(urls).map(([id, url]) => [id, { rpcUrls: [url] }])) },
  };
}

async function anotherProvider(settings) {
  const own = await startProvider(settings);
  onTestFinished(() => own.close());
  return own;
}

/** The same wallet, asking with other fields or signing in another way. */
const varied = (wallet, { sign = wallet.sign, ...request }) => ({
  async prove(askChallenge) {
    const { address, chainId = 1 } = wallet;
    const { message } = await askChallenge({ wallet: 'ethereum', address, chainId, ...request });
    return { wallet: 'ethereum', message, signature: await sign(message) };
  },
});

const [ann, bob] = [ethereumWallet(), ethereumWallet()];
const failure = (status, error) => ({ status, body: { error } });
const subjectOf = async (wallet, own = app) => (await own.signIn(wallet)).claims().sub;

describe('a plain key', () => {
  it.each(['http://localhost:4361', 'http://127.0.0.1:4361', 'http://[::1]:4361', 'https://auth:8443'])(
    'signs in at the issuer %s, with a message that MetaMask ties to it',
    async (issuer) => {
      const attempt = await (await (await anotherProvider({ issuer })).addApp({ name: 'Café "Zoë" -> 100%' })).begin();
      const proof = await attempt.prove(ann);
      const siwe = detectSIWE({ data: Buffer.from(proof.message).toString('hex') });
      expect(isValidSIWEOrigin({ origin: issuer, siwe })).toBe(true);
      expect(siwe.parsedMessage).toMatchObject({
        domain: new URL(issuer).host,
        uri: issuer,
        statement: "Sign in to Cafe 'Zoe' - 100 percent.",
      });
      expect((await attempt.finish(await attempt.call('verify', proof))).claims().sub).toBe(ann.id);
    },
  );

  it.each([
    ['in lower case', { address: ann.address.toLowerCase() }],
    ['on a chain with an RPC', { chainId: 8453 }],
    ['on a chain with none', { chainId: 137 }],
    ['from a Ledger', { sign: (message) => ann.sign(message).replace(/1b$/, '00').replace(/1c$/, '01') }],
  ])('is the same person %s', async (_how, variation) => {
    expect(await subjectOf(varied(ann, variation))).toBe(ann.id);
  });

  it('is the same person with an EIP-7702 delegate', async () => {
    const wallet = ethereumWallet();
    const key = privateKeyToAccount(wallet.privateKey);
    const { address } = await (await newSafe([bob])).deploy();
    const authorization = await key.signAuthorization({ address, chainId: 8453, nonce: 0 });
    await base.send({ to: base.account, authorizationList: [authorization] });
    expect(await subjectOf(varied(wallet, { chainId: 8453 }))).toBe(wallet.id);
  });

  it.each([
    ['down', down],
    ['hanging', hang],
  ])('signs in while every RPC is %s', async (_state, answer) => {
    const offline = await anotherProvider(withChains({ 1: (await rpcServer(answer)).url }));
    const tokens = await (await offline.addApp()).signIn(ann);
    expect(tokens.claims()).toMatchObject({ sub: ann.id, name: ann.address });
  });

  it.each([
    [
      401,
      'message_mismatch',
      (text) => text.replace(/^\S+/, 'other.example').replace(/URI: .*/, 'URI: http://localhost'),
    ],
    [401, 'message_mismatch', (text) => text.replace(ann.address, bob.address), bob],
    [400, 'malformed_message', (text) => text.replace(/Expiration Time: .*/, 'Expiration Time: never')],
    [400, 'malformed_message', (text) => `${text}\n`],
    [400, 'challenge_unknown', (text) => text.replace(/Nonce: .*/, 'Nonce: 12345678')],
    [401, 'invalid_signature', (text) => text, bob],
  ])('gets %i %s for bad proof %#, and no code', async (status, error, edit, signer = ann) => {
    const attempt = await app.begin();
    const proof = await attempt.prove(ann);
    const message = edit(proof.message);
    const answer = await attempt.call('verify', { ...proof, message, signature: signer.sign(message) });
    expect(answer).toMatchObject(failure(status, error));
    const resumed = await attempt.visitor.go(`/authorize/${attempt.page.url.pathname.split('/').at(-1)}`);
    expect(resumed.location?.searchParams.get('code') ?? null).toBeNull();
  });

  it('is accepted once, in the interaction that asked, before the message expires', async () => {
    const [attempt, other] = [await app.begin(), await app.begin()];
    const [proof, late] = [await attempt.prove(ann), await other.prove(varied(ann, { chainId: 137 }))];
    expect(await other.call('verify', proof)).toMatchObject(failure(400, 'challenge_unknown'));
    expect((await attempt.call('verify', proof)).status).toBe(200);
    expect(await attempt.call('verify', proof)).toMatchObject(failure(400, 'challenge_used'));
    provider.advance(11 * MINUTE);
    onTestFinished(() => provider.advance(-11 * MINUTE));
    expect(await other.call('verify', late)).toMatchObject(failure(400, 'challenge_expired'));
  });
});

/** Each way in, as `prove(wallet)` and then `send(proof)`, which gives the `sub` or the refusal. */
const FLOWS = {
  async 'browser flow'(own) {
    const attempt = await own.begin();
    const send = async (proof) => {
      const answer = await attempt.call('verify', proof);
      return answer.status === 200
        ? (await attempt.finish(answer)).claims()
        : { ...answer.body, code: answer.body.error };
    };
    return { prove: attempt.prove, send };
  },
  async 'direct grant'(own) {
    const send = async (proof) => {
      const { body } = await own.redeem({ ...proof, scope: 'profile' });
      return body.id_token ? decodeJwt(body.id_token) : { ...body, code: body.reason ?? body.error };
    };
    return { prove: own.prove, send };
  },
};

describe.each(Object.entries(FLOWS))('in the %s', (_name, begin) => {
  async function signIn(wallet, own = app) {
    const { prove, send } = await begin(own);
    return send(await prove(wallet));
  }

  it('a Safe signs in with two of two owners, before and after it is deployed, and never with one', async () => {
    const safe = await newSafe([ann, bob]);
    expect(await signIn(safe)).toMatchObject({ sub: safe.id, wallet_address: safe.address });
    await safe.deploy();
    expect((await signIn(safe)).sub).toBe(safe.id);
    const byOne = varied(safe, { sign: (message) => safe.sign(message, { by: [ann] }) });
    expect((await signIn(byOne)).code).toBe('invalid_signature');
  });

  it('a Safe may take most of an hour to approve on-chain, and then sends 0x', async () => {
    const safe = await (await newSafe([ann, bob])).deploy();
    const { prove, send } = await begin(app);
    const proof = await prove(varied(safe, { sign: () => '0x' }));
    expect((await send(proof)).code).toBe('invalid_signature');
    provider.advance(50 * MINUTE);
    onTestFinished(() => provider.advance(-50 * MINUTE));
    await safe.approveOnChain(proof.message);
    expect((await send(proof)).sub).toBe(safe.id);
  });

  it('a Safe on the wrong chain is told which ones work', async () => {
    const safe = await newSafe([ann, bob]);
    const mainnetOnly = await addDirectApp(provider, { contractChains: [1] });
    const chains = [{ id: 1, name: 'Ethereum' }];
    expect(await signIn(safe, mainnetOnly)).toMatchObject({ code: 'chain_not_allowed', chains });
    expect(await signIn(varied(safe, { chainId: 137 }), mainnetOnly)).toMatchObject({
      code: 'chain_not_supported',
      chains,
    });
  });

  it('a Safe is told of an outage by name, and the retry works', async () => {
    const rpc = await rpcServer(down);
    const shaky = await anotherProvider(withChains({ 8453: `${rpc.url}/SECRET` }));
    const safe = await newSafe([ann, bob]);
    const { prove, send } = await begin(await addDirectApp(shaky));
    const proof = await prove(safe);
    expect(await send(proof)).toMatchObject({
      code: 'chain_unavailable',
      error_description: expect.stringContaining('Base'),
    });
    rpc.answer = forwardTo(base.url);
    expect((await send(proof)).sub).toBe(safe.id);
    expect(JSON.stringify(shaky.logs)).not.toContain('SECRET');
  });

  it('an ENS name fills the profile, but not that of a contract on another chain', async () => {
    const [wallet, safe] = [ethereumWallet(), await newSafe([ann])];
    const name = `${wallet.address.slice(2, 10).toLowerCase()}.eth`;
    await ens.register(name, wallet.address, 'https://pictures.example/me.png');
    await ens.register(`safe.${name}`, safe.address);
    // On a busy machine the first look-up may outlast its budget.
    await expect
      .poll(() => signIn(wallet), { timeout: 20_000 })
      .toMatchObject({ name, preferred_username: name, picture: 'https://pictures.example/me.png' });
    expect((await signIn(safe)).name).toBe(safe.address);
  });
});

describe('a smart account that gives its address', () => {
  it('can sign a request and a Web3Token', async () => {
    const safe = await (await newSafe([ann, bob])).deploy();
    const now = Date.now();
    const message = JSON.stringify({ aud: app.id, exp: Math.floor(now / 1000) + 60, nonce: 'one' });
    const request = { message, signature: await safe.sign(message), chainId: 8453 };
    expect(await app.verifyRequest(request)).toMatchObject(failure(401, 'invalid_signature'));
    expect((await app.verifyRequest({ ...request, address: safe.address })).body.sub).toBe(safe.id);

    const body = `${DOMAIN} wants you to sign in with your Ethereum account.

Web3 Token Version: 2
Chain ID: 8453
Issued At: ${new Date(now).toISOString()}
Expiration Time: ${new Date(now + MINUTE).toISOString()}`;
    const token = btoa(JSON.stringify({ body, signature: await safe.sign(body) }));
    expect(await app.exchange(token)).toMatchObject(refusal('invalid_signature', 'invalid_request'));
    expect(decodeJwt((await app.exchange(token, { address: safe.address })).body.id_token).sub).toBe(safe.id);
  });
});

describe('a smart account on a chain that the app does not accept', () => {
  it('cannot sign a request, and is told which chains work', async () => {
    const safe = await newSafe([ann, bob]);
    const own = await addDirectApp(provider, { contractChains: [1], bareSignedRequests: true });
    const request = { message: '{}', signature: await safe.sign('{}'), chainId: 8453, address: safe.address };
    expect((await own.verifyRequest(request)).body).toMatchObject({ error: 'chain_not_allowed', chains: [{ id: 1 }] });
  });
});

describe("a smart account that accepts its owner's plain signature", () => {
  let signers;
  beforeAll(async () => {
    const deploy = async () => (await base.deploy(compiled('AcceptsAnything'))).address;
    signers = { key: ann.address, contract: await deploy(), twin: await deploy() };
  });

  it.each([
    ['key', 'contract'],
    ['contract', 'key'],
    ['contract', 'twin'],
  ])('lets no request that was used as the %s be used again as the %s', async (first, second) => {
    const message = JSON.stringify({ aud: app.id, exp: Math.floor(Date.now() / 1000) + 60, nonce: first + second });
    const send = (address) => app.verifyRequest({ message, signature: ann.sign(message), chainId: 8453, address });
    expect((await send(signers[first])).body.wallet_address).toBe(signers[first]);
    expect(await send(signers[second])).toMatchObject(failure(400, 'proof_used'));
  });

  it('gets no token for a Web3Token that its owner has used', async () => {
    const [issued, expiry] = [0, MINUTE].map((ahead) => new Date(Date.now() + ahead).toISOString());
    const fields = `Web3 Token Version: 2\nChain ID: 8453\nIssued At: ${issued}\nExpiration Time: ${expiry}`;
    const body = `${DOMAIN} wants you to sign in with your Ethereum account.\n\n${fields}`;
    const token = btoa(JSON.stringify({ body, signature: ann.sign(body) }));
    expect((await app.exchange(token)).status).toBe(200);
    const again = await app.exchange(token, { address: signers.contract });
    expect(again).toMatchObject(refusal('proof_used', 'invalid_request'));
  });
});

describe('a mainnet smart account whose account an admin prepared', () => {
  it('does not count what its address holds on another chain', async () => {
    const { address } = await mainnet.deploy(compiled('AcceptsAnything'));
    const coin = await base.deploy(compiled('Coin'));
    await coin.write('mint', address, 1e6);
    const { gates } = provider.services;
    await gates.set({ group: 'holders', rules: [{ type: 'erc20', chainId: 8453, contract: coin.address, min: 1 }] });
    // An address alone does not say that it is a contract's.
    await createOperations(provider.services, 'test').people.changeGroups(address, { add: ['staff'] });
    const attempt = await (await provider.addApp({ allowedGroups: ['holders'] })).begin();
    expect(await attempt.tryWallet(varied({ address, sign: () => '0x' }, {}))).toMatchObject(
      failure(403, 'group_required'),
    );
  });
});

describe('a mainnet node that vouches for a key as a contract', () => {
  async function vouchedFor(key) {
    const { address } = await mainnet.deploy(compiled('AcceptsAnything'));
    await mainnet.client.setCode({ address: key.address, bytecode: await mainnet.client.getCode({ address }) });
    return varied({ address: key.address, sign: () => '0x' }, {});
  }

  it('cannot sign in as a key that has signed in before', async () => {
    const key = ethereumWallet();
    await app.signIn(key);
    expect(await (await app.begin()).tryWallet(await vouchedFor(key))).toMatchObject(failure(401, 'invalid_signature'));
    expect(await subjectOf(key)).toBe(key.id);
  });

  it("cannot confirm a change in that key's session", async () => {
    const key = ethereumWallet();
    const page = await openAccount(provider, key);
    expect(await page.tryWallet(await page.ask('delete'), await vouchedFor(key))).toMatchObject(
      failure(401, 'invalid_signature'),
    );
    expect(await page.isSignedIn()).toBe(true);
  });
});

describe('a name that cannot be confirmed', () => {
  it('stands through an outage and a restart, but not for more than a week', async () => {
    const wallet = ethereumWallet();
    await ens.register('steady.eth', wallet.address);
    const rpc = await rpcServer(forwardTo(mainnet.url));
    const shaky = await anotherProvider(withChains({ 1: rpc.url }));
    const own = await shaky.addApp();
    const nameNow = async () => (await own.signIn(wallet)).claims().name;
    await expect.poll(nameNow, { timeout: 20_000 }).toBe('steady.eth');

    rpc.answer = down;
    await shaky.restart();
    shaky.advance(6 * DAY);
    expect(await nameNow()).toBe('steady.eth');
    shaky.advance(2 * DAY);
    expect(await nameNow()).toBe(wallet.address);
  });
});
