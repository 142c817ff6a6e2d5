import { IDENTITY_HEADERS } from '../forward-auth.ts';
import type { Preset } from './preset.ts';
import { checkUrlOf, forwardAuthPreset, ONLY_WEBSOCKETS, proxyNameOf, SITE_ADDRESS } from './proxy.ts';

export const traefik: Preset = {
  ...forwardAuthPreset('Traefik', 'Traefik 3.7'),

  settings(registration) {
    const name = proxyNameOf(registration);
    const origins = registration.client.origins.map((origin) => new URL(origin));
    const tls = origins.some(({ protocol }) => protocol === 'https:') ? '\n      tls: {}' : '';
    const hosts = origins.map(({ hostname }) => `Host(\`${hostname}\`)`).join(' || ');
    const text = `http:
  middlewares:
    wallet-sso-${name}:
      forwardAuth:
        address: ${checkUrlOf(registration)}
        authResponseHeaders: [${IDENTITY_HEADERS.join(', ')}]
        trustForwardHeader: false
    # ${ONLY_WEBSOCKETS}
    no-upgrade-${name}:
      headers: { customRequestHeaders: { Upgrade: "" } }
    websocket-${name}:
      headers: { customRequestHeaders: { Upgrade: websocket } }
  routers:
    site-${name}:
      rule: ${hosts}
      middlewares: [wallet-sso-${name}, no-upgrade-${name}]
      service: site-${name}${tls}
    websocket-${name}:
      rule: (${hosts}) && HeaderRegexp(\`Upgrade\`, \`(?i)^websocket$\`)
      middlewares: [wallet-sso-${name}, websocket-${name}]
      service: site-${name}${tls}
  services:
    site-${name}:
      loadBalancer:
        servers:
          - url: http://${SITE_ADDRESS} # your site
`;
    return [{ file: "Traefik's dynamic configuration", language: 'yaml', text }];
  },
};
