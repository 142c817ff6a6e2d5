import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installed, startProgram } from '../support/programs.ts';
import type { WholeApp } from './whole-app.ts';

const appWith = (pasted, port) => `
import express from 'express';
const app = express();
${pasted}
app.get('/', (req, res) => res.send('Home'));
app.listen(${port}, '127.0.0.1');
`;

export const express: WholeApp = {
  preset: 'express',
  group: 'staff',
  signsOutOfProvider: true,

  launch({ cwd, port, printed: [middleware, use] }) {
    symlinkSync(installed('express/node_modules'), join(cwd, 'node_modules'));
    writeFileSync(join(cwd, 'wallet-sso.mjs'), middleware);
    writeFileSync(join(cwd, 'app.mjs'), appWith(use, port));
    return startProgram(process.execPath, ['app.mjs'], { cwd, ready: port });
  },

  async beginSignIn(page, origin) {
    await page.goto(`${origin}/login`);
  },

  async finishSignIn(page, origin) {
    await page.waitForURL(`${origin}/`);
    const me = async () => (await page.request.get(`${origin}/me`, { failOnStatusCode: true })).json();
    return {
      user: async () => (await me())?.sub,
      isInGroup: async () => (await me()).groups.includes('staff'),
      async signOut() {
        await page.goto(`${origin}/logout`);
        await page.waitForURL(`${origin}/`);
      },
    };
  },
};
