import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { checks } from '../../src/features/forward-auth/checks.ts';
import { startProvider } from '../support/provider.ts';

it('has doctor tell a protected site from one that is open, leaks through preflights or is down', async () => {
  const provider = await startProvider();
  const toSignIn = (res) => res.writeHead(302, { location: `${provider.issuer}/authorize?x` }).end();
  const sites = [
    (req, res) => (req.method === 'OPTIONS' ? res.writeHead(204).end() : toSignIn(res)),
    (_req, res) => res.end('The secret page'),
    (req, res) => (req.method === 'OPTIONS' ? res.write('A page with no end. '.repeat(9)) : toSignIn(res)),
    (_req, res) => res.writeHead(403).end(),
  ].map((handler) => createServer(handler).listen(0, '127.0.0.1'));
  await Promise.all(sites.map((site) => once(site, 'listening')));
  onTestFinished(async () => {
    for (const site of sites) site.close().closeAllConnections();
    await provider.close();
  });
  const origins = [...sites.map((site) => site.address().port), 9].map((port) => `http://127.0.0.1:${port}`);
  await provider.services.clients.add({ options: { name: 'Club', forwardAuth: true, origins } });

  expect((await checks['Forward auth'](provider.services)).map(({ status, detail }) => `${status} ${detail}`)).toEqual([
    expect.stringMatching(/^ok /),
    expect.stringMatching(/^failed .* not signed in/),
    expect.stringMatching(/^failed .* --no-preflights/),
    expect.stringMatching(/^warning .* answers 403/),
    expect.stringMatching(/^warning .* cannot be reached/),
  ]);
});
