import { randomBytes } from 'node:crypto';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { installed, startProgram } from '../support/programs.ts';
import type { WholeApp } from './whole-app.ts';

const serverAt = (port) => `
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { fromNodeHeaders, toNodeHandler } from 'better-auth/node';
import { auth, walletClaims } from './auth.js';

createServer(async (req, res) => {
  if (req.url.startsWith('/api/auth/')) return toNodeHandler(auth)(req, res);
  if (req.url === '/page.js') return res.end(readFileSync('bundle.js'));
  if (req.url === '/me') {
    const { user } = (await auth.api.getSession({ headers: fromNodeHeaders(req.headers) })) ?? {};
    return res.end(JSON.stringify({ id: user?.id, claims: user && (await walletClaims(user.id)) }));
  }
  res.setHeader('content-type', 'text/html');
  res.end('<button id="in">Sign in</button><button id="out">Sign out</button><script src="/page.js"></script>');
}).listen(${port}, '127.0.0.1');
`;

const pageWith = (pasted) => `
import { createAuthClient } from 'better-auth/client';
const authClient = createAuthClient();
document.getElementById('in').onclick = async () => { ${pasted} };
document.getElementById('out').onclick = () => authClient.signOut();
`;

export const betterAuth: WholeApp = {
  preset: 'better-auth',
  group: 'staff',
  signsOutOfProvider: true,

  launch({ cwd, port, printed: [auth, signIn] }) {
    symlinkSync(installed('better-auth/node_modules'), join(cwd, 'node_modules'));
    writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
    writeFileSync(join(cwd, 'auth.js'), auth);
    writeFileSync(join(cwd, 'server.js'), serverAt(port));
    buildSync({
      stdin: { contents: pageWith(signIn), resolveDir: cwd },
      bundle: true,
      outfile: join(cwd, 'bundle.js'),
    });
    const env = { BETTER_AUTH_SECRET: randomBytes(32).toString('hex'), BETTER_AUTH_TELEMETRY: '0' };
    return startProgram(process.execPath, ['server.js'], { cwd, env, ready: port });
  },

  async beginSignIn(page, origin) {
    await page.goto(`${origin}/start`);
    await page.getByRole('button', { name: 'Sign in' }).click();
  },

  async finishSignIn(page, origin) {
    await page.waitForURL(`${origin}/`);
    const me = async () => (await page.request.get(`${origin}/me`, { failOnStatusCode: true })).json();
    return {
      user: async () => (await me()).id,
      isInGroup: async () => (await me()).claims.groups.includes('staff'),
      async signOut() {
        await page.goto(`${origin}/leave`);
        await page.getByRole('button', { name: 'Sign out' }).click();
        await page.waitForURL(`${origin}/`);
      },
    };
  },
};
