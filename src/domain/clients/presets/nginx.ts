import { IDENTITY_HEADERS, SITE_PATHS } from '../forward-auth.ts';
import type { Preset } from './preset.ts';
import { checkUrlOf, forwardAuthPreset, ONLY_WEBSOCKETS, SITE_ADDRESS } from './proxy.ts';

export const nginx: Preset = {
  ...forwardAuthPreset(
    'nginx',
    'nginx 1.22.1',
    'nginx shows its own page for a 403 or a 503.',
    'A `location` that you add is protected too, but needs the `proxy_set_header` lines of its own. nginx runs a `return` before it asks.',
  ),

  settings(registration) {
    const variableOf = (header: string) => header.toLowerCase().replace('-', '_');
    const forEachHeader = (line: (header: string, variable: string) => string, indent = '') =>
      IDENTITY_HEADERS.map((header) => line(header, variableOf(header))).join(`\n${indent}`);
    const { origin, pathname } = checkUrlOf(registration);
    const ask = `rewrite ^ ${pathname}?method=$request_method? break;
    proxy_pass ${origin};
    proxy_redirect off;
    proxy_method GET;
    proxy_pass_request_body off;
    proxy_set_header Content-Length "";
    proxy_set_header X-Original-URL $scheme://$http_host$request_uri;
    proxy_set_header X-Forwarded-Uri "";
    proxy_buffer_size 16k;
    proxy_buffers 4 16k;`;

    const text = `auth_request ${SITE_PATHS.root}check;
${forEachHeader((_, variable) => `auth_request_set $wallet_sso_${variable} $upstream_http_${variable};`)}
auth_request_set $wallet_sso_location $upstream_http_location;
auth_request_set $wallet_sso_cookie $upstream_http_set_cookie;
auth_request_set $wallet_sso_status $upstream_status;
error_page 401 = @wallet_sso_sign_in;
error_page 500 = @wallet_sso_failed;

# ${ONLY_WEBSOCKETS}
set $wallet_sso_upgrade "";
set $wallet_sso_connection close;
if ($http_upgrade ~* ^websocket$) {
    set $wallet_sso_upgrade websocket;
    set $wallet_sso_connection upgrade;
}

location / {
    # Your site. For static files, write root here in place of all the proxy lines.
    proxy_pass http://${SITE_ADDRESS};
    proxy_http_version 1.1;
    proxy_set_header Host $http_host;
    proxy_set_header Upgrade $wallet_sso_upgrade;
    proxy_set_header Connection $wallet_sso_connection;
    proxy_set_header X-Forwarded-For $remote_addr;
    proxy_set_header X-Forwarded-Host $http_host;
    proxy_set_header X-Forwarded-Proto $scheme;
    ${forEachHeader((header, variable) => `proxy_set_header ${header} $wallet_sso_${variable};`, '    ')}
}

location = ${SITE_PATHS.root}check {
    internal;
    client_max_body_size 0;
    ${ask}
}

location ^~ ${SITE_PATHS.root} {
    auth_request off;
    ${ask}
}

location @wallet_sso_sign_in {
    auth_request off;
    if ($wallet_sso_location = "") { return 401; }
    add_header Set-Cookie $wallet_sso_cookie;
    return 302 $wallet_sso_location;
}

location @wallet_sso_failed {
    if ($wallet_sso_status ~ 50[234]$) { return 503; }
    return 500;
}
`;
    return [{ file: "nginx.conf, inside the site's server block", language: 'nginx', text }];
  },
};
