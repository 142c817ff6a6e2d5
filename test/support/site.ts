import { atPage } from './app.ts';
import { Visitor } from './visitor.ts';

/** Plays a reverse proxy in front of a site at `origin`. `visit` answers what the provider told the proxy. */
export function siteAt(provider, id, origin, { nginx = false } = {}) {
  const { protocol, host } = new URL(origin);
  const describe = (uri, method) =>
    nginx
      ? { 'x-original-url': origin + uri }
      : {
          'x-forwarded-proto': protocol.slice(0, -1),
          'x-forwarded-host': host,
          'x-forwarded-uri': uri,
          'x-forwarded-method': method,
        };

  /** One browser, with its cookies for the site and those for the provider. */
  function browser(atProvider = provider.visitor()) {
    const atSite = new Visitor(provider.issuer, provider.transport);
    const visit = (uri = '/', headers = {}, method = 'GET') =>
      atSite.request(`/forward-auth/${id}`, { headers: { ...describe(uri, method), ...headers } });
    const comeBack = ({ pathname, search }) => visit(pathname + search);
    /** Follows an answer to the sign-in page. Its `signIn` ends with the answer to the way back. */
    const follow = async (answer) => atPage(atProvider, await atProvider.go(answer.location), comeBack);
    return {
      atProvider,
      atSite,
      visit,
      comeBack,
      follow,
      signIn: async (wallet, uri = '/') => (await follow(await visit(uri))).signIn(wallet),
      cookie: () => [...atSite.cookies.values()].find(({ name }) => name.endsWith('_session')),
    };
  }
  return { id, origin, browser };
}

export const identityIn = ({ headers }) =>
  Object.fromEntries(
    ['user', 'wallet', 'groups', 'name', 'email'].map((name) => [name, headers.get(`remote-${name}`)]),
  );
