// An MCP server for token holders. wallet-sso decides who holds the token; this file only checks access tokens.
import { InvalidTokenError } from '@modelcontextprotocol/sdk/server/auth/errors.js';
import { requireBearerAuth } from '@modelcontextprotocol/sdk/server/auth/middleware/bearerAuth.js';
import { createMcpExpressApp } from '@modelcontextprotocol/sdk/server/express.js';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { createRemoteJWKSet, jwtVerify } from 'jose';

const { ISSUER = 'http://localhost:4363', PORT = '3003' } = process.env;

/** The URL that clients connect to, and the API's audience in wallet-sso. */
const RESOURCE = `http://localhost:${PORT}/mcp`;
const METADATA_PATH = '/.well-known/oauth-protected-resource/mcp';
const SCOPE = 'reports:read';

const keys = createRemoteJWKSet(new URL(`${ISSUER}/jwks`));

async function verifyAccessToken(token) {
  const checks = { issuer: ISSUER, audience: RESOURCE, typ: 'at+jwt', algorithms: ['RS256'] };
  const { payload } = await jwtVerify(token, keys, checks).catch(() => {
    throw new InvalidTokenError('The token is expired, or is not for this server.');
  });
  return {
    token,
    clientId: payload.client_id,
    scopes: payload.scope?.split(' ') ?? [],
    expiresAt: payload.exp,
    extra: { wallet: payload.wallet_address },
  };
}

function createServer() {
  const server = new McpServer({ name: "Holders' reports", version: '1.0.0' });
  server.registerTool('latest_report', { description: 'Reads the latest report for holders.' }, ({ authInfo }) => ({
    content: [{ type: 'text', text: `For ${authInfo.extra.wallet}: the treasury grew by 4% this month.` }],
  }));
  return server;
}

const app = createMcpExpressApp();

// RFC 9728. A client that is refused reads this to learn where to sign in.
app.get(METADATA_PATH, (_request, response) => {
  response.json({ resource: RESOURCE, authorization_servers: [ISSUER], scopes_supported: [SCOPE] });
});

app.use(
  '/mcp',
  requireBearerAuth({
    verifier: { verifyAccessToken },
    requiredScopes: [SCOPE],
    resourceMetadataUrl: new URL(METADATA_PATH, RESOURCE).href,
  }),
);

// It keeps no sessions, so each request stands on its own token.
app.post('/mcp', async (request, response) => {
  const server = createServer();
  const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
  response.on('close', () => server.close());
  await server.connect(transport);
  await transport.handleRequest(request, response, request.body);
});
app.all('/mcp', (_request, response) => response.set('allow', 'POST').sendStatus(405));

app.listen(PORT, '127.0.0.1', () => console.log(`Connect an MCP client to ${RESOURCE}`));
