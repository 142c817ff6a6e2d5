import * as z from 'zod';
import { hexColor } from '../../lib/color.ts';
import { displayName } from '../../lib/display-name.ts';
import { backChannelUrl, clientOrigin, redirectUri, webUrl } from '../../lib/urls.ts';
import { WALLET_KINDS } from '../wallets/verifier.ts';
import { claimMappings } from './claim-mappings.ts';
import { groupPath, publicPath } from './forward-auth.ts';
import { publicJwks } from './jwks.ts';
import { PRESET_NAMES } from './presets/names.ts';
import { apiScopeName } from './scopes.ts';

export const clientId = z
  .string()
  .regex(
    /^[A-Za-z0-9][\w.@~-]{0,127}$/,
    'Use up to 128 letters, digits and . _ - @ ~, starting with a letter or digit.',
  );

export const clientSecret = z.string().regex(/^[\x20-\x7e]{8,512}$/, 'Use 8 to 512 printable ASCII characters.');

export const groupName = z
  .string()
  .trim()
  .regex(/^[\p{L}\p{N}][\p{L}\p{N} _.:@/-]{0,63}$/u, 'Use up to 64 letters, digits, spaces and _ . : @ / -');

const domainName = z
  .string()
  .max(200)
  .toLowerCase()
  .regex(
    /^([a-z\d]([a-z\d-]{0,61}[a-z\d])?\.)+[a-z]([a-z\d-]{0,61}[a-z\d])$/,
    'Give a domain, such as users.example.com.',
  );

const chainId = z.int().positive();
const seconds = (fallback: number, most: number) => z.int().min(10).max(most).default(fallback);
const off = z.boolean().default(false);
const listOf = <T>(item: z.ZodType<T>) => z.array(item).max(100).default([]);

/** All that an admin can set on an app, the same in the settings file, the commands, the console and the API. */
export const clientOptions = z.strictObject({
  name: displayName.describe('The name that people see when they sign in.'),
  preset: z.enum(PRESET_NAMES).default('generic').describe('Which app, library or proxy it is.'),
  public: off.describe('The app cannot keep a secret (single-page, native or CLI), and must use PKCE.'),
  disabled: off.describe('Refuses all sign-ins and tokens until it is enabled again.'),
  logo: webUrl.optional().describe('The URL of an image for the sign-in page.'),
  color: hexColor.optional().describe('The colour of buttons on its sign-in page, such as "#4f46e5".'),
  termsUrl: webUrl.optional().describe("The app's terms, linked on its sign-in page."),
  privacyUrl: webUrl.optional().describe("The app's privacy policy, linked on its sign-in page."),

  redirectUris: listOf(redirectUri).describe('Where people return after signing in. Matched exactly.'),
  postLogoutRedirectUris: listOf(redirectUri).describe('Where people may return after signing out.'),
  strictLogout: off.describe('Logout returns to the app only with client_id or id_token_hint.'),
  backchannelLogoutUri: backChannelUrl.optional().describe('Gets a logout token when a person is signed out.'),
  delayLogoutToken: off.describe('When the app itself asks for a sign-out, its logout token waits 10 seconds.'),
  origins: listOf(clientOrigin).describe('More origins of the app, for CORS, direct sign-in and forward auth.'),
  jwks: publicJwks.optional().describe('Public keys, for an app that authenticates with private_key_jwt.'),
  jwksUri: backChannelUrl.optional().describe('The same, fetched from this URL.'),

  anonymous: off.describe('The app gets its own sub, email and username for each person, and no wallet.'),
  email: z
    .enum(['placeholder', 'omit', 'require'])
    .default('placeholder')
    .describe('What the app gets for a person with no verified email.'),
  pinEmail: z.boolean().default(true).describe('The app keeps getting the first email that it got for a person.'),
  placeholderDomain: domainName.optional().describe('The domain of placeholder emails, for apps that refuse .invalid.'),
  placeholderVerified: off.describe('A placeholder comes with email_verified: true.'),
  addressClaim: z.enum(['object', 'string']).default('object').describe('The form of the address claim.'),
  username: z
    .enum(['wallet', 'short', 'chosen'])
    .default('wallet')
    .describe(
      "preferred_username: the wallet's name or address, a short one that we make, or one that the person picks.",
    ),
  emptyGroups: off.describe('The groups claim is [] for someone in no group, and not left out.'),
  claims: claimMappings.optional().describe('More claims, each with from, byGroup or value.'),

  wallets: z
    .array(z.enum(WALLET_KINDS))
    .min(1)
    .default([...WALLET_KINDS])
    .describe('The kinds of wallet allowed.'),
  requireWallet: off.describe('A passkey alone does not sign in: the wallet must have signed.'),
  allowedGroups: listOf(groupName).describe('Only members of one of these groups may sign in. Empty: everyone.'),
  shownGroups: listOf(groupName).describe('More token-gated groups to look up for the groups claim.'),
  contractChains: z.array(chainId).max(100).optional().describe('The chains whose smart accounts are accepted.'),
  preferredChain: chainId.optional().describe('The chain to which the page steers smart accounts.'),

  forwardAuth: off.describe('A reverse proxy asks about each request to the sites in origins.'),
  publicPaths: listOf(publicPath).describe('In forward auth, paths that need no sign-in, such as /static.'),
  groupPaths: listOf(groupPath(groupName)).describe('In forward auth, paths that also need a group, as /admin=staff.'),
  preflights: z.boolean().default(false).describe('In forward auth, CORS preflights reach the site with no sign-in.'),

  silentSignIn: off.describe('Skips "Continue as" once a person has consented.'),
  deviceFlow: off.describe('Allows the device flow, for CLIs and TVs.'),
  directSignIn: off.describe('Allows challenges, the wallet-proof grant and signed requests.'),
  web3Token: off.describe('Allows the exchange of a Web3Token.'),
  web3TokenWithoutDomain: off.describe('Accepts Web3Tokens that name no domain.'),
  bareSignedRequests: off.describe('Accepts signed requests without aud, exp and nonce.'),
  flowAppIdentifier: z.string().min(1).max(200).optional().describe("Flow's appIdentifier in direct sign-in."),
  resources: listOf(z.string().min(1).max(2000)).describe('The audiences of the APIs that the app may ask for.'),
  serviceScopes: z
    .array(apiScopeName)
    .max(100)
    .optional()
    .describe('The scopes of its resources that the app may get for itself, by the client credentials grant.'),
  introspectResources: z
    .array(z.string().min(1).max(2000))
    .max(100)
    .optional()
    .describe('For an API: the audiences whose access tokens it may introspect, whichever app got them.'),

  accessTokenTtl: seconds(3600, 86_400).describe('The life of an access token, in seconds.'),
  idTokenTtl: seconds(3600, 86_400).describe('The life of an ID token, in seconds.'),
  refreshTokenTtl: seconds(30 * 86_400, 365 * 86_400).describe('The life of a refresh token, in seconds.'),
});

export type ClientOptions = z.output<typeof clientOptions>;

/** A registered app. */
export interface Client extends ClientOptions {
  id: string;
  /** Apps from the settings are read-only. One that registered itself chose its own name. An unverified one is a stranger's. */
  source: 'settings' | 'admin' | 'registration' | 'unverified';
  secrets: { hash: string; expiresAt?: number }[];
  /** Tokens carry this, so that those of a removed app die with it even if its id is used again. */
  generation: string;
  createdAt?: number;
  /** An unverified app whose metadata lists the grant. */
  takesRefreshTokens?: boolean;
}

const DEFAULTS = clientOptions.omit({ name: true }).parse({});

/** A client that an earlier version stored lacks the options that were added since. */
export function withDefaults(stored: Client): Client {
  return Object.assign({ name: stored.name }, structuredClone(DEFAULTS), stored);
}

/** The web origins that an app has shown to be its own. */
export function originsOf(client: Client): string[] {
  const redirectOrigins = client.redirectUris.map((uri) => new URL(uri).origin).filter((origin) => origin !== 'null');
  return [...new Set([...redirectOrigins, ...client.origins])];
}

/** A link to the app's front page, where it has one on the web and is not a stranger's. */
export function homeOf(client: Client): { name: string; url: string } | undefined {
  if (client.source === 'unverified') return undefined;
  const url = [...client.postLogoutRedirectUris, ...originsOf(client)].find((uri) => /^https?:/.test(uri));
  return url ? { name: client.name, url } : undefined;
}
