import { getsIdTokens } from '../rules.ts';
import { discoveryUrl, endpointUrl, type Preset, scopesOf, secretOf } from './preset.ts';
import { lines, quoted } from './text.ts';

export const generic: Preset = {
  title: 'Any OpenID Connect client',
  kind: 'library',
  checked: { how: 'run', version: 'openid-client 6' },
  options: {},
  callbackPath: '/callback',

  settings(registration) {
    const { issuer, client } = registration;
    const hasKeys = Boolean(client.jwks ?? client.jwksUri);
    const introspects = Boolean(client.introspectResources?.length);
    const secret = hasKeys ? undefined : secretOf(registration);
    const method = client.public ? 'none' : hasKeys ? 'private_key_jwt' : 'client_secret_basic';
    const { serviceScopes = [] } = client;
    const service = lines(
      `token_endpoint: ${quoted(endpointUrl(issuer, 'token'))}`,
      `client_id: ${quoted(client.id)}`,
      secret && `client_secret: ${quoted(secret)}`,
      `token_endpoint_auth_method: ${method}`,
      'grant_type: client_credentials',
      `resource: ${quoted(client.resources[0] ?? '')}`,
      `scope: ${quoted(serviceScopes.join(' '))}`,
    );
    const api = lines(
      `introspection_endpoint: ${quoted(endpointUrl(issuer, 'introspection'))}`,
      `client_id: ${quoted(client.id)}`,
      secret && `client_secret: ${quoted(secret)}`,
      `token_endpoint_auth_method: ${method}`,
    );
    const direct = lines(
      `issuer: ${quoted(issuer)}`,
      `client_id: ${quoted(client.id)}`,
      secret && `client_secret: ${quoted(secret)}`,
      `scope: ${quoted(scopesOf(client).join(' '))}`,
      `token_endpoint_auth_method: ${method}`,
      client.directSignIn && `challenge_endpoint: ${quoted(`${issuer}/api/v1/challenges`)}`,
      `token_endpoint: ${quoted(endpointUrl(issuer, 'token'))}`,
      `userinfo_endpoint: ${quoted(endpointUrl(issuer, 'userinfo'))}`,
      `jwks_uri: ${quoted(endpointUrl(issuer, 'jwks'))}`,
      introspects && `introspection_endpoint: ${quoted(endpointUrl(issuer, 'introspection'))}`,
    );
    const text = lines(
      `issuer: ${quoted(issuer)}`,
      `discovery_url: ${quoted(discoveryUrl(issuer))}`,
      `client_id: ${quoted(client.id)}`,
      secret && `client_secret: ${quoted(secret)}`,
      `redirect_uris: [${client.redirectUris.map(quoted).join(', ')}]`,
      `scope: ${quoted(scopesOf(client).join(' '))}`,
      'response_type: code',
      'code_challenge_method: S256',
      `token_endpoint_auth_method: ${method}`,
      '',
      '# For a client without discovery',
      `authorization_endpoint: ${quoted(endpointUrl(issuer, 'authorization'))}`,
      `token_endpoint: ${quoted(endpointUrl(issuer, 'token'))}`,
      `userinfo_endpoint: ${quoted(endpointUrl(issuer, 'userinfo'))}`,
      `jwks_uri: ${quoted(endpointUrl(issuer, 'jwks'))}`,
      `end_session_endpoint: ${quoted(endpointUrl(issuer, 'end_session'))}`,
      client.deviceFlow && `device_authorization_endpoint: ${quoted(endpointUrl(issuer, 'device_authorization'))}`,
      introspects && `introspection_endpoint: ${quoted(endpointUrl(issuer, 'introspection'))}`,
      'id_token_signed_response_alg: RS256',
    );
    const isDirectOnly = getsIdTokens(client) && client.redirectUris.length === 0 && !client.deviceFlow;
    const forPeople = { file: "your client's settings", language: 'yaml', text: isDirectOnly ? direct : text };
    const forItself = { file: "your service's settings", language: 'yaml', text: service };
    const forApi = { file: "your API's settings", language: 'yaml', text: api };
    const asService = serviceScopes.length > 0 ? [forItself] : [];
    if (getsIdTokens(client)) return [forPeople, ...asService];
    if (introspects) return [forApi, ...asService];
    return asService.length > 0 ? asService : [forPeople];
  },
};
