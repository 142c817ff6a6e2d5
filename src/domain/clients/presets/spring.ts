import { authMethodOf, callbackOf, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

/** Spring expands `${...}` in any value, unless a backslash comes first. */
const property = (value: string) => quoted(value.replaceAll('${', '\\${'));

export const spring: Preset = {
  title: 'Spring Security',
  kind: 'library',
  checked: { how: 'run', version: 'Spring Boot 4.2' },
  // It types the address claim as an object.
  options: { pinEmail: false, addressClaim: 'object' },
  callbackPath: '/login/oauth2/code/wallet-sso',

  settings(registration) {
    const { issuer, client } = registration;
    const { uri, providerId } = callbackOf(client, /\/login\/oauth2\/code\/([\w-]+)$/);
    const secret = secretOf(registration);
    const text = lines(
      'spring:',
      '  security:',
      '    oauth2:',
      '      client:',
      '        provider:',
      `          ${providerId}:`,
      `            issuer-uri: ${property(issuer)}`,
      '        registration:',
      `          ${providerId}:`,
      '            client-name: Wallet',
      `            client-id: ${property(client.id)}`,
      secret && `            client-secret: ${property(secret)}`,
      `            client-authentication-method: ${authMethodOf(client)}`,
      '            authorization-grant-type: authorization_code',
      `            redirect-uri: ${property(uri)}`,
      `            scope: [${scopesOf(client).join(', ')}]`,
    );
    return [{ file: 'application.yml', language: 'yaml', text }];
  },
};
