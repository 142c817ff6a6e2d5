import { IDENTITY_HEADERS } from '../forward-auth.ts';
import type { Preset } from './preset.ts';
import { checkUrlOf, forwardAuthPreset, ONLY_WEBSOCKETS, SITE_ADDRESS } from './proxy.ts';

export const caddy: Preset = {
  ...forwardAuthPreset(
    'Caddy',
    'Caddy 2.6.2 and 2.11',
    'Put all that serves the site inside `route`, after `forward_auth`. Caddy runs a `handle` outside it first, with no sign-in.',
  ),

  settings(registration) {
    const { origin, pathname } = checkUrlOf(registration);
    const text = `${registration.client.origins.join(', ')} {
  route {
    request_header -Remote-*
    # ${ONLY_WEBSOCKETS}
    @websocket header_regexp Upgrade (?i)^websocket$
    request_header -Connection
    request_header @websocket Connection Upgrade
    request_header @websocket Upgrade websocket
    forward_auth ${origin} {
      uri ${pathname}?
      copy_headers ${IDENTITY_HEADERS.join(' ')}
    }
    # Your site. For static files, write file_server here, and set root.
    # Keep all of it inside this route: a handle outside it would run with no sign-in.
    reverse_proxy ${SITE_ADDRESS}
  }
}
`;
    return [{ file: 'Caddyfile', language: 'caddyfile', text }];
  },
};
