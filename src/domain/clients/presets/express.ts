import { baseUrlOf } from './app-urls.ts';
import { authMethodOf, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

const CALLBACK = '/callback';

export const express: Preset = {
  title: 'Express',
  kind: 'library',
  checked: { how: 'run', version: 'express-openid-connect 3.4.0, on Express 5.3' },
  options: { username: 'short', pinEmail: false, emptyGroups: true, strictLogout: true },
  callbackPath: CALLBACK,
  backchannelLogoutPath: '/backchannel-logout',
  notes: [
    'Key your users on `req.oidc.user.sub`. The claims, `groups` among them, are those of the last sign-in.',
    '`/login` signs in, and `/logout` goes on to the provider.',
    "A ban, or a sign-out at the provider, ends the app's session. The library then ends that person's sessions in their other browsers too.",
  ],

  settings(registration) {
    const { issuer, client } = registration;
    const secret = secretOf(registration);
    const middleware = lines(
      '// npm install express-openid-connect memorystore',
      "import { randomBytes } from 'node:crypto';",
      "import openid from 'express-openid-connect';",
      "import memorystore from 'memorystore';",
      '',
      'const MemoryStore = memorystore(openid.auth);',
      '',
      'export const walletSso = openid.auth({',
      `  issuerBaseURL: ${quoted(issuer)},`,
      `  baseURL: ${quoted(baseUrlOf(client, CALLBACK))},`,
      `  clientID: ${quoted(client.id)},`,
      secret && `  clientSecret: ${quoted(secret)},`,
      `  clientAuthMethod: '${authMethodOf(client)}',`,
      `  authorizationParams: { response_type: 'code', scope: '${scopesOf(client).join(' ')}' },`,
      '  authRequired: false,',
      '  idpLogout: true,',
      '  backchannelLogout: true,',
      '  enableTelemetry: false,',
      '  // Sessions end at a restart. To keep them, or for several processes, use a fixed secret and a shared store.',
      "  secret: randomBytes(32).toString('hex'),",
      '  session: { store: new MemoryStore({ checkPeriod: 3_600_000 }) },',
      '});',
    );
    const use = lines(
      "import { walletSso } from './wallet-sso.mjs';",
      '',
      'app.use(walletSso);',
      "app.get('/me', (req, res) => res.json(req.oidc.user ?? null));",
    );
    return [
      { file: 'wallet-sso.mjs', language: 'javascript', text: middleware },
      { file: 'your app, before its routes', language: 'javascript', text: use },
    ];
  },
};
