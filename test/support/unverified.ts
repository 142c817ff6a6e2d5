import { onTestFinished } from 'vitest';
import { connectApp, REDIRECT_URI } from './app.ts';
import { callWith } from './console.ts';
import { startProvider } from './provider.ts';

export const MCP = 'https://mcp.example/mcp';
export const OTHER_API = 'https://payroll.example';
export const WEB_URI = 'https://agent.example/callback';

/** A provider that takes both kinds of unverified app, for one of its two APIs, until the test ends. */
export async function startOpenProvider(unverifiedClients = {}, more = {}) {
  const settings = { openRegistration: true, metadataDocuments: true, resources: [MCP], ...unverifiedClients };
  const provider = await startProvider({
    resources: [
      { audience: MCP, scopes: [{ name: 'read' }, { name: 'write', groups: ['editors'] }] },
      { audience: OTHER_API, scopes: [{ name: 'read' }] },
    ],
    unverifiedClients: settings,
    ...more,
  });
  onTestFinished(() => provider.close());

  const register = (metadata = {}, token?) =>
    callWith(provider, token, '')('POST', '/register', {
      client_name: 'Agent',
      redirect_uris: [REDIRECT_URI, WEB_URI],
      ...metadata,
    });

  /** Asks as an MCP client does, unless told otherwise. */
  async function appWithId(id) {
    const app = await connectApp({ issuer: provider.issuer, id, transport: provider.transport });
    const begin = (params = {}, visitor?) => app.begin({ resource: MCP, scope: 'read', ...params }, visitor);
    return { ...app, begin, signIn: async (wallet, ...rest) => (await begin(...rest)).signIn(wallet) };
  }

  return Object.assign(provider, {
    register,
    appWithId,
    newApp: async (metadata?) => appWithId((await register(metadata)).body.client_id),
    changeSettings: (changes) => provider.restart({ unverifiedClients: { ...settings, ...changes } }),
  });
}

/** The error that a sign-in ended in before any page of ours. */
export const errorOf = ({ page }) => page.location?.searchParams.get('error');
