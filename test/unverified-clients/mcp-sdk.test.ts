import { UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { decodeJwt } from 'jose';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { atPage, REDIRECT_URI } from '../support/app.ts';
import { hostDocument } from '../support/document-host.ts';
import { ethereumWallet } from '../support/ethereum-wallet.ts';
import { freePort, startProgram } from '../support/programs.ts';
import { startProvider } from '../support/provider.ts';

vi.mock('node:https', async (original) => (await import('../support/document-host.ts')).standIn(await original()));

const OTHER_API = 'https://other.example/mcp';
const METADATA = {
  client_name: 'Agent',
  redirect_uris: [REDIRECT_URI],
  grant_types: ['authorization_code', 'refresh_token'],
  response_types: ['code'],
};

const holder = ethereumWallet();
let provider, example, serverUrl;
beforeAll(async () => {
  const port = await freePort();
  serverUrl = `http://localhost:${port}/mcp`;
  const resources = [serverUrl, OTHER_API];
  provider = await startProvider({
    gates: [{ group: 'holders', rules: [{ type: 'addresses', addresses: [holder.address] }] }],
    resources: resources.map((audience) => ({ audience, scopes: [{ name: 'reports:read', groups: ['holders'] }] })),
    unverifiedClients: { metadataDocuments: true, openRegistration: true, resources, allowedGroups: ['holders'] },
  });
  const env = { ISSUER: provider.issuer, PORT: `${port}` };
  example = await startProgram(process.execPath, ['examples/mcp-server/server.js'], { ready: port, env });
});
afterAll(() => Promise.all([example?.stop(), provider?.close()]));

/** The SDK's client, with the storage that it asks its host for. */
function agent(identity) {
  const saved = {};
  const authProvider = {
    redirectUrl: REDIRECT_URI,
    clientMetadata: METADATA,
    ...identity,
    clientInformation: () => saved.client,
    saveClientInformation: (client) => Object.assign(saved, { client }),
    codeVerifier: () => saved.verifier,
    saveCodeVerifier: (verifier) => Object.assign(saved, { verifier }),
    tokens: () => saved.tokens,
    saveTokens: (tokens) => Object.assign(saved, { tokens }),
    invalidateCredentials: (what) =>
      Object.assign(saved, { tokens: undefined }, what === 'all' && { client: undefined }),
    redirectToAuthorization: (url) => Object.assign(saved, { url }),
  };
  const newTransport = () => new StreamableHTTPClientTransport(new URL(serverUrl), { authProvider });

  async function callTool(transport = newTransport()) {
    const client = new Client({ name: 'Agent', version: '1.0.0' });
    onTestFinished(() => client.close());
    await client.connect(transport);
    return (await client.callTool({ name: 'latest_report' })).content[0].text;
  }

  /** Is turned away by the server, and sends the person to the page. */
  async function begin() {
    const transport = newTransport();
    await expect(callTool(transport)).rejects.toThrow(UnauthorizedError);
    const visitor = provider.visitor();
    return atPage(visitor, await visitor.go(saved.url), (back) => transport.finishAuth(back.searchParams.get('code')));
  }

  return { saved, callTool, begin };
}

describe.each([
  ['open registration', () => ({}), /^_unverified-/],
  [
    'open registration, asking for a secret',
    () => ({ clientMetadata: { ...METADATA, token_endpoint_auth_method: 'client_secret_post' } }),
    /^_unverified-/,
  ],
  ['a metadata document', async () => ({ clientMetadataUrl: (await hostDocument(METADATA)).url }), /^https:/],
])("the MCP SDK's client, by %s", (_way, identity, id) => {
  it('calls a tool for a holder, refreshes its token, and starts over once it has been removed', async () => {
    const { saved, begin, callTool } = agent(await identity());
    const attempt = await begin();
    expect(attempt.page.text).toContain('Agent (unverified)');
    expect((await attempt.tryWallet(ethereumWallet())).body.error).toBe('group_required');
    await attempt.signIn(holder);
    expect(decodeJwt(saved.tokens.access_token)).toMatchObject({
      aud: serverUrl,
      client_id: expect.stringMatching(id),
    });
    expect(await callTool()).toContain(`For ${holder.address}`);

    saved.tokens.access_token = 'expired';
    expect(await callTool()).toContain(`For ${holder.address}`);

    saved.tokens.access_token = 'expired';
    await provider.services.clients.remove(saved.client.client_id);
    await (await begin()).signIn(holder);
    expect(await callTool()).toContain(`For ${holder.address}`);
  });
});

it("the example server refuses another API's token, and one without its scope", async () => {
  const app = await provider.addApp({ resources: [serverUrl, OTHER_API] });
  async function statusWith(wallet, resource) {
    const { access_token } = await app.signIn(wallet, { resource, scope: 'reports:read' });
    return (await fetch(serverUrl, { headers: { authorization: `Bearer ${access_token}` } })).status;
  }
  expect(await statusWith(holder, OTHER_API)).toBe(401);
  expect(await statusWith(ethereumWallet(), serverUrl)).toBe(403);
  expect(await statusWith(holder, serverUrl)).toBe(405);
});
