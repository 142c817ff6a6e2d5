import { isDeepStrictEqual } from 'node:util';
import type { Field } from '../../admin/console/forms.ts';
import type { PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import { type ClientOptions, clientOptions } from '../../domain/clients/client.ts';
import { PRESETS } from '../../domain/clients/presets/index.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { canVerifyEmail } from '../../platform/mail/sources.ts';
import { isOffered } from './offered-options.ts';

const ONE_A_LINE = 'One on each line.';

/** The hint is the option's own description, which the settings and the API show too. */
function option(name: keyof ClientOptions, label: string, control: Field['control'], more: Partial<Field> = {}): Field {
  const hint = [clientOptions.shape[name].description, control === 'lines' && ONE_A_LINE].filter(Boolean).join(' ');
  return { name, label, control, hint, ...more };
}

const name = option('name', 'Name', 'text', { required: true });
const redirectUris = option('redirectUris', 'Redirect URIs', 'lines');
const deviceFlow = option('deviceFlow', 'Device flow', 'switch');
const directSignIn = option('directSignIn', 'Direct sign-in', 'switch');
const introspectResources = option('introspectResources', 'Introspects tokens for', 'lines');
const resources = option('resources', 'APIs', 'lines');
const serviceScopes = option('serviceScopes', 'Service scopes', 'lines');
const preset = option('preset', 'Preset', 'select', {
  choices: Object.fromEntries(Object.entries(PRESETS).map(([id, { title }]) => [id, title])),
});

export const NEW_CLIENT_FIELDS = {
  name,
  preset,
  url: {
    name: 'url',
    label: 'Its address',
    hint: 'The redirect and sign-out URIs are worked out from this.',
    placeholder: 'https://app.example.com',
  },
  redirectUris,
  public: option('public', 'A public app', 'switch'),
  deviceFlow,
  directSignIn,
  resources,
  serviceScopes,
  introspectResources,
  id: { name: 'id', label: 'Client ID', hint: 'The one that it had at another provider. Empty: a random one.' },
  secret: { name: 'secret', label: 'Client secret', hint: 'The one that it had there. Empty: a random one.' },
} satisfies Record<string, Field>;

/** Every option but `public`, which cannot change, and `disabled`, which has a button. */
const OPTION_GROUPS: { title: string; fields: Field[] }[] = [
  {
    title: 'The app',
    fields: [
      name,
      preset,
      option('logo', 'Logo', 'text'),
      option('color', 'Colour', 'text'),
      option('termsUrl', 'Terms', 'text'),
      option('privacyUrl', 'Privacy policy', 'text'),
    ],
  },
  {
    title: 'Addresses',
    fields: [
      redirectUris,
      option('postLogoutRedirectUris', 'Sign-out redirect URIs', 'lines'),
      option('strictLogout', 'Strict sign-out', 'switch'),
      option('origins', 'More origins', 'lines'),
      option('backchannelLogoutUri', 'Back-channel logout URI', 'text'),
      option('delayLogoutToken', 'Delay the logout token', 'switch'),
    ],
  },
  {
    title: 'Who may sign in',
    fields: [
      option('wallets', 'Wallets', 'several', { choices: { ethereum: 'Ethereum', flow: 'Flow', solana: 'Solana' } }),
      option('allowedGroups', 'Allowed groups', 'lines'),
      option('contractChains', 'Chains for smart accounts', 'lines', {
        numeric: true,
        hint: `The ids of the chains whose smart accounts are accepted. Empty: all that are configured. ${ONE_A_LINE}`,
      }),
      option('preferredChain', 'Preferred chain', 'number'),
      option('requireWallet', 'Require the wallet', 'switch'),
      option('silentSignIn', 'Silent sign-in', 'switch'),
    ],
  },
  {
    title: 'Claims',
    fields: [
      option('email', 'Email', 'select', {
        choices: { placeholder: 'A placeholder', omit: 'No email', require: 'The person must verify one' },
      }),
      option('placeholderDomain', 'Placeholder domain', 'text', { placeholder: 'wallet.invalid' }),
      option('username', 'Username', 'select', {
        choices: { wallet: "The wallet's name or address", short: 'A short one', chosen: 'The person picks one' },
      }),
      option('addressClaim', 'The address claim', 'select', {
        choices: { object: 'An object, as OpenID Connect says', string: 'A string' },
      }),
      option('shownGroups', 'Shown groups', 'lines'),
      option('claims', 'More claims', 'json', { placeholder: '{ "nickname": { "from": "preferred_username" } }' }),
      option('anonymous', 'Anonymous', 'switch'),
      option('pinEmail', 'Keep the first email', 'switch'),
      option('placeholderVerified', 'Placeholders count as verified', 'switch'),
      option('emptyGroups', 'Send empty groups', 'switch'),
    ],
  },
  {
    title: 'Tokens',
    fields: [
      option('accessTokenTtl', 'Access token life', 'number'),
      option('idTokenTtl', 'ID token life', 'number'),
      option('refreshTokenTtl', 'Refresh token life', 'number'),
      resources,
      serviceScopes,
      introspectResources,
    ],
  },
  {
    title: 'Forward auth',
    fields: [
      option('publicPaths', 'Public paths', 'lines'),
      option('groupPaths', 'Paths that need a group', 'lines'),
      option('forwardAuth', 'Forward auth', 'switch'),
      option('preflights', 'Let CORS preflights through', 'switch'),
    ],
  },
  {
    title: 'Sign-in without a redirect',
    fields: [
      deviceFlow,
      directSignIn,
      option('web3Token', 'Web3Token', 'switch'),
      option('web3TokenWithoutDomain', 'Web3Token with no domain', 'switch'),
      option('bareSignedRequests', 'Bare signed requests', 'switch'),
      option('flowAppIdentifier', 'Flow app identifier', 'text'),
    ],
  },
  {
    title: 'Keys in place of a secret',
    fields: [option('jwks', 'Key set (JWKS)', 'json'), option('jwksUri', 'Key set URL', 'text')],
  },
];

export const OPTION_FIELDS = OPTION_GROUPS.flatMap(({ fields }) => fields);

/** Less what needs a feature that is off, unless the app has it set. A field that a form lacks is not changed. */
export function optionGroupsFor(client: Record<string, unknown>, settings: Settings & PasskeySettings) {
  const isShown = ({ name }: Field) => isOffered(name, settings) || Boolean(client[name]);
  const fitted = (field: Field): Field => {
    if (field.name === 'contractChains' && isDeepStrictEqual(client.contractChains, [])) {
      return { ...field, hint: `It accepts no smart accounts now. Give the ids of chains to accept. ${ONE_A_LINE}` };
    }
    if (field.name !== 'email' || canVerifyEmail(settings) || client.email === 'require') return field;
    const { require: _, ...choices } = field.choices ?? {};
    return { ...field, choices };
  };
  return OPTION_GROUPS.map(({ title, fields }) => ({ title, fields: fields.filter(isShown).map(fitted) }));
}
