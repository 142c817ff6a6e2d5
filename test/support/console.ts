/** Signs a wallet at the console's door as its script does, and returns the answer, good or bad. */
export async function knock(visitor, wallet, more = {}) {
  await visitor.go('/admin/sign-in');
  return visitor.postJson('/admin/sign-in/verify', { ...(await proveAtDoor(visitor, wallet)), ...more });
}

export function proveAtDoor(visitor, wallet) {
  return wallet.prove(async (request) => (await visitor.postJson('/admin/sign-in/challenge', request)).body);
}

/** An admin at the console. `send` posts a form with the session's CSRF token, and follows it to a page. */
export async function openConsole(provider, wallet, more?) {
  const visitor = provider.visitor();
  const answer = await knock(visitor, wallet, more);
  if (answer.status !== 200) throw new Error(`The console refused: ${answer.text}`);
  const csrf = /name="csrf" value="([^"]+)"/.exec((await visitor.go('/admin/keys')).text)[1];
  return {
    visitor,
    csrf,
    open: (path) => visitor.go(path),
    send: (path, fields = {}) => visitor.postForm(path, [['csrf', csrf], ...new URLSearchParams(fields)]),
    isIn: async () => (await visitor.request('/admin/keys')).status === 200,
  };
}

export async function newToken(provider, kind, more = {}) {
  return (await provider.services.adminTokens.create({ kind, name: 'Test', ...more }, 'test')).secret;
}

/** Calls a path under the issuer with JSON and a bearer token. */
export function callWith(provider, token, base = '/admin/api/v1') {
  return (method, path, body?) =>
    provider.visitor().request(base + path, {
      method,
      body: body && JSON.stringify(body),
      headers: {
        accept: 'application/json',
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body && { 'content-type': 'application/json' }),
      },
    });
}
