import { isIP } from 'node:net';
import * as z from 'zod';
import { hexColor } from '../../lib/color.ts';
import { displayName } from '../../lib/display-name.ts';
import { isLoopback } from '../../lib/hosts.ts';
import { webUrl } from '../../lib/urls.ts';
import { httpUrl, nodeUrl, postgresUrl, redisUrl, smtpUrl } from './service-urls.ts';

export const port = z.int().min(1).max(65_535);
const path = z.string().min(1);
const masterKey = z.string().min(32, 'Use 32 random characters or more, as `openssl rand -base64 32` makes.');

const issuer = httpUrl.pipe(
  z
    .string()
    .refine((text) => !/[?#@]/.test(text), 'An issuer has no query, fragment or user name.')
    .refine((text) => /^[\w./~-]*$/.test(new URL(text).pathname), 'Use only letters, digits and . _ ~ - in its path.')
    .refine(
      (text) => new URL(text).protocol === 'https:' || isLoopback(new URL(text).hostname),
      'Plain http is for loopback only. Use https, with listen.tls or behind a proxy.',
    )
    .transform((text) => new URL(text).href.replace(/\/+$/, '')),
);

const proxy = z.string().refine((text) => {
  const [address = '', bits = '0', ...rest] = text.split('/');
  const family = isIP(address);
  return family > 0 && rest.length === 0 && /^\d+$/.test(bits) && Number(bits) <= (family === 4 ? 32 : 128);
}, 'Give an IP address or a range such as 10.0.0.0/8.');

const listen = z.strictObject({
  host: z.string().min(1).optional().describe('The address to listen on. Default: 127.0.0.1.'),
  port: port.optional().describe('Default: 4361, or the port of an issuer on loopback.'),
  tls: z
    .strictObject({
      certFile: path.describe('A PEM certificate, to serve https without a proxy.'),
      keyFile: path.describe('Its PEM private key.'),
    })
    .optional(),
});

const store = z
  .strictObject({
    redisUrl: redisUrl.optional().describe('Keeps all state in Redis. Default: SQLite in data/.'),
    redisCaFile: path.optional().describe("The CA certificate that signed Redis's TLS certificate."),
    postgresUrl: postgresUrl.optional().describe('Keeps all state in Postgres. Default: SQLite in data/.'),
  })
  .refine(
    ({ redisUrl, postgresUrl }) => !(redisUrl && postgresUrl),
    'Set redisUrl or postgresUrl, not both. To move data, export and import it.',
  );

const ethereum = z.strictObject({
  chains: z
    .record(
      z.string().regex(/^[1-9]\d{0,14}$/),
      z.strictObject({ rpcUrls: z.array(nodeUrl).min(1).describe('JSON-RPC endpoints that you trust, in order.') }),
      {
        error: (issue) => (issue.code === 'invalid_key' ? 'Name each chain by its decimal id, such as 1.' : undefined),
      },
    )
    .default({})
    .describe('By chain id. Needed for smart accounts, ENS and token gating; plain wallets need none.'),
});

const dapper = z.strictObject({
  showButton: z.boolean().default(true).describe('Offers Dapper Wallet, once anything under flow.dapper is set.'),
  privateKeyFile: path.optional().describe("Opens the email and username. Its public half is in Dapper's dashboard."),
  signingKeyThumbprints: z
    .array(z.string().regex(/^[\w-]{43}$/, 'Give an RFC 7638 SHA-256 thumbprint, as `dapper inspect` prints.'))
    .default([])
    .describe('The keys whose tokens are trusted.'),
  jwksFile: path.optional().describe('A JWKS of more such keys.'),
  jwksUrl: webUrl.optional().describe('The same, fetched from this URL.'),
  trustUnpinnedUsername: z
    .boolean()
    .default(false)
    .describe('Accepts the username from a token signed by any key, so people can choose any name.'),
});

const flow = z.strictObject({
  network: z.enum(['mainnet', 'testnet', 'emulator']).default('mainnet').describe('The Flow network.'),
  accessNodes: z.array(nodeUrl).min(1).optional().describe("REST endpoints, in order. Default: the network's own."),
  appIdentifier: z
    .string()
    .min(1)
    .max(200)
    .optional()
    .describe("The app identifier in account proofs. Default: the issuer's origin."),
  wallet: z
    .strictObject({
      url: webUrl.describe("One wallet's FCL endpoint. Default: FCL Discovery."),
      method: z
        .enum(['IFRAME/RPC', 'POP/RPC', 'TAB/RPC', 'HTTP/POST'])
        .default('IFRAME/RPC')
        .describe('How FCL talks to it.'),
    })
    .optional(),
  confirmSignIn: z.boolean().default(false).describe('Asks for a readable message at every sign-in on our pages.'),
  allowUserTag: z
    .boolean()
    .default(false)
    .describe('Also accepts proofs signed as ordinary messages, which any site can ask for.'),
  dapper: dapper.optional(),
});

const solana = z.strictObject({
  rpcUrls: z.array(nodeUrl).default([]).describe('JSON-RPC endpoints that you trust, in order. Only for token gating.'),
});

const smtp = z.strictObject({
  url: smtpUrl.describe('The server that sends mail.'),
  from: z
    .string()
    .regex(/^[^\r\n]+@[^\r\n]+$/, 'Give an email address.')
    .describe('The sender of that mail.'),
});

const branding = z.strictObject({
  name: displayName.default('wallet-sso').describe('The name of this service, on pages and in mail.'),
  logo: z.string().min(1).optional().describe('An https URL, or a PNG, JPEG, WebP or SVG file.'),
  color: hexColor.optional().describe('The colour of buttons.'),
  termsUrl: webUrl.optional().describe('Linked at the foot of each page.'),
  privacyUrl: webUrl.optional().describe('Linked at the foot of each page.'),
});

/** The settings that belong to no one feature. */
export const baseSettings = z.strictObject({
  issuer: issuer.optional().describe('The public URL, which may have a path. Default: http://localhost:4361.'),
  listen: listen.prefault({}),
  masterKey: masterKey.optional().describe('Encrypts the keys in the store. Default: the file keys/master.key.'),
  previousMasterKey: masterKey
    .optional()
    .describe('The old master key. Set it for one start after changing masterKey.'),
  store: store.prefault({}),
  trustProxy: z.array(proxy).default([]).describe('The proxies whose X-Forwarded-For is believed.'),
  privateOrigins: z
    .array(httpUrl.transform((text) => new URL(text).origin))
    .default([])
    .describe("Origins on private networks that back-channel logout, webhooks and an app's jwksUri may reach."),
  rateLimit: z
    .strictObject({
      enabled: z.boolean().default(true).describe('Limits requests by address.'),
      scale: z.number().positive().default(1).describe('Multiplies each rate limit that is counted by IP address.'),
    })
    .prefault({}),
  admins: z.array(z.string()).default([]).describe('The wallets that may open the console.'),
  sessionTtl: z.int().min(60).max(31_536_000).default(1_209_600).describe('Seconds from a signature to the next.'),
  signInTtl: z
    .int()
    .min(600)
    .max(86_400)
    .default(3600)
    .describe('Seconds allowed to finish a sign-in. A multisig needs time to collect its signatures.'),
  keys: z
    .strictObject({ rotationDays: z.int().min(3).default(90).describe('Days for which each signing key signs.') })
    .prefault({}),
  ethereum: ethereum.prefault({}),
  flow: flow.prefault({}),
  solana: solana.prefault({}),
  smtp: smtp.optional(),
  branding: branding.prefault({}),
  languages: z
    .strictObject({
      default: z.string().max(35).default('en').describe('The language for someone who asks for none that is offered.'),
      folder: z
        .string()
        .min(1)
        .optional()
        .describe('A folder of files, such as es.yaml, that reword messages or add languages.'),
    })
    .prefault({}),
  audit: z
    .strictObject({
      retentionDays: z.int().min(1).default(90).describe('Days for which entries are kept.'),
      maxEntries: z.int().min(100).default(100_000).describe('How many entries of each type are kept.'),
    })
    .prefault({}),
  log: z
    .strictObject({
      level: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info').describe('The least that is logged.'),
    })
    .prefault({}),
});

export type WrittenSettings = z.output<typeof baseSettings>;

/** The settings with every default that depends on another filled in. */
export interface Settings extends WrittenSettings {
  home: string;
  issuer: string;
  listen: WrittenSettings['listen'] & { host: string; port: number };
  /** The text of `masterKey` before a variable was put in, if that could be a key. */
  unfilledMasterKey?: string;
  /** Names the file or variable that gave a setting, for error messages. */
  sourceOf(path: PropertyKey[]): string;
}
