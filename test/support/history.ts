import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import { connectApp, REDIRECT_URI } from './app.ts';
import { ethereumWallet } from './ethereum-wallet.ts';

const SCOPE = 'openid profile email groups offline_access';

/** Gives a server process a past that a backup must keep. It needs `smtp` as its mail server. Answers plain JSON. */
export async function makeHistory(server, smtp) {
  const [blog, shop] = [await server.addApp(), await server.addApp('--email', 'require')];
  const [plain, verified, banned] = [ethereumWallet(), ethereumWallet(), ethereumWallet()];

  await blog.signIn(plain);
  await server.json('accounts', 'groups', plain.id, '--add', 'editors');
  const plainTokens = await blog.signIn(plain, { scope: SCOPE });

  const [attempt, email] = [await shop.begin({ scope: SCOPE }), 'ada@example.com'];
  await attempt.tryWallet(verified);
  await attempt.call('email/send', { email });
  const verifiedTokens = await attempt.finish(await attempt.call('email/verify', { code: smtp.codeFor(email) }));

  await blog.signIn(banned);
  await server.json('accounts', 'disable', banned.id, '--yes');
  await server.json('keys', 'rotate', '--yes');

  const visit = ({ id, secret }, { privateKey }, { id_token, access_token, refresh_token }) => ({
    app: { id, secret },
    privateKey,
    tokens: { id_token, access_token, refresh_token },
  });
  return {
    visits: [visit(blog, plain, plainTokens), visit(shop, verified, verifiedTokens)],
    bannedKey: banned.privateKey,
  };
}

const identityOf = ({ sub, email, email_verified, groups }) => ({ sub, email, email_verified, groups });

/** Who each person was, and who a server says that they are now. Throws if an old ID token or secret no longer works. */
export async function revisit(server, { visits, bannedKey }) {
  const keys = createLocalJWKSet(await (await server.transport(`${server.issuer}/jwks`)).json());
  const connect = (app) =>
    connectApp({ ...app, issuer: server.issuer, transport: server.transport, redirectUri: REDIRECT_URI });
  const [before, after] = [[], []];
  for (const { app, privateKey, tokens } of visits) {
    const currentDate = new Date(decodeJwt(tokens.id_token).iat * 1000);
    before.push(identityOf((await jwtVerify(tokens.id_token, keys, { currentDate })).payload));
    after.push(identityOf((await (await connect(app)).signIn(ethereumWallet(privateKey), { scope: SCOPE })).claims()));
  }
  const refusal = await (await (await connect(visits[0].app)).begin()).tryWallet(ethereumWallet(bannedKey));
  return { before, after, bannedGets: refusal.body.error };
}
