// The SDK's client, to try the server without an agent. It knows the server's URL, and nothing of wallet-sso.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';

const serverUrl = new URL(process.argv[2] ?? 'http://localhost:3003/mcp');

const callbacks = createServer();
await once(callbacks.listen(0, '127.0.0.1'), 'listening');
const redirectUrl = `http://127.0.0.1:${callbacks.address().port}/callback`;
const state = randomUUID();

const saved = {};
const authProvider = {
  redirectUrl,
  clientMetadata: { client_name: 'Example agent', redirect_uris: [redirectUrl], token_endpoint_auth_method: 'none' },
  state: () => state,
  clientInformation: () => saved.client,
  saveClientInformation: (client) => Object.assign(saved, { client }),
  codeVerifier: () => saved.verifier,
  saveCodeVerifier: (verifier) => Object.assign(saved, { verifier }),
  tokens: () => saved.tokens,
  saveTokens: (tokens) => Object.assign(saved, { tokens }),
  redirectToAuthorization: (url) => console.log(`Sign in at ${url}`),
};

async function waitForCode() {
  const [request, response] = await once(callbacks, 'request');
  const answer = new URL(request.url, redirectUrl).searchParams;
  response.setHeader('connection', 'close').end('You can close this tab.');
  if (answer.get('state') !== state) return waitForCode();
  if (answer.has('error')) throw new Error(answer.get('error_description'));
  return answer.get('code');
}

const client = new Client({ name: 'Example agent', version: '1.0.0' });
const newTransport = () => new StreamableHTTPClientTransport(serverUrl, { authProvider });
const first = newTransport();
try {
  await client.connect(first);
} catch (error) {
  if (!(error instanceof UnauthorizedError)) throw error;
  await first.finishAuth(await waitForCode());
  await client.connect(newTransport());
}

const { content } = await client.callTool({ name: 'latest_report' });
console.log(content[0].text);
await client.close();
callbacks.close().closeAllConnections();
