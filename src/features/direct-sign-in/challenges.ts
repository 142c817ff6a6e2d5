import * as z from 'zod';
import { walletNotAllowed } from '../../domain/accounts/access.ts';
import { type Client, originsOf } from '../../domain/clients/client.ts';
import type { Chains } from '../../domain/wallets/ethereum/chains.ts';
import { isDateTime } from '../../domain/wallets/message/syntax.ts';
import type { Wallets } from '../../domain/wallets/wallets.ts';
import type { Clock } from '../../lib/clock.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../../lib/clock.ts';
import { SsoError } from '../../lib/errors.ts';
import { parseInput } from '../../lib/input.ts';
import type { Settings } from '../../platform/config/schema.ts';
import type { Binding, Proofs } from '../../protocol/sign-in/proofs.ts';

const USUAL_LIFE = 10 * MINUTE;
/** Anyone can speak for a public app, and a challenge stores these fields twice: as they are, and in its message. */
const MAX_PUBLIC_BYTES = 3000;

const time = z
  .string()
  .refine(isDateTime, 'Give an RFC 3339 time, such as 2030-01-31T12:00:00Z.')
  .transform(Date.parse);

const requestSchema = z.object({
  domain: z.string("Give the app's host, such as app.example.com.").max(260).toLowerCase(),
  uri: z.string().max(2000).optional(),
  statement: z.string().max(1000).optional(),
  notBefore: time.optional(),
  expirationTime: time.optional(),
  resources: z.array(z.string().max(2000)).max(20).optional(),
});

interface Dependencies {
  settings: Settings;
  clock: Clock;
  chains: Chains;
  proofs: Proofs;
  wallets: Wallets;
}

export function bindingOf(client: Client): Binding {
  return `client:${client.id}:${client.generation}`;
}

/** Answers an app that has its own wallet button, and asks for something to have signed. */
export async function challengeFor(client: Client, request: Record<string, unknown>, deps: Dependencies) {
  const { wallets, chains, settings, proofs, clock } = deps;
  const { kind } = wallets.verifierFor(request);
  if (!client.wallets.includes(kind)) throw walletNotAllowed(client);
  const { domain, uri, expirationTime, ...asked } = parseInput(requestSchema, request);
  const origin = registeredOrigin(client, domain, uri);
  if (client.public && Buffer.byteLength(JSON.stringify([uri, asked.statement, asked.resources])) > MAX_PUBLIC_BYTES) {
    const rule = `For a public app they may take ${MAX_PUBLIC_BYTES} bytes together.`;
    throw new SsoError('invalid_request', `uri, statement, resources: ${rule} Shorten them, or ask from a back end.`);
  }

  const issuedAt = clock();
  const mayBeMultisig = kind === 'ethereum' && chains.has(Number(request.chainId ?? 1));
  // Anyone can speak for a public app, and each challenge is a stored row.
  const latest = issuedAt + (client.public ? HOUR : DAY);
  const start = Math.max(issuedAt, asked.notBefore ?? 0);
  const life = mayBeMultisig ? settings.signInTtl * SECOND : USUAL_LIFE;
  const expiresAt = expirationTime ?? Math.min(start + life, latest);
  if (expiresAt <= start || expiresAt > latest + MINUTE) {
    const rule = `It must be in the future, after notBefore, and within ${client.public ? 'an hour' : '24 hours'}.`;
    throw new SsoError('invalid_request', `expirationTime: ${rule} It limits the signing, not the tokens.`);
  }

  const { nonce, message, appIdentifier } = await proofs.challenge(bindingOf(client), request, {
    ...asked,
    domain,
    // An app that writes its own message may name any page of its own, unless it has said which.
    uri: uri ?? (request.address === undefined ? undefined : origin),
    appIdentifier: client.flowAppIdentifier ?? origin,
    issuedAt,
    expiresAt,
    contractChains: client.contractChains,
  });
  return {
    nonce,
    expiresAt: new Date(expiresAt).toISOString(),
    ...(kind === 'flow' ? { appIdentifier } : { message }),
  };
}

function registeredOrigin(client: Client, domain: string, uri?: string): string {
  const origins = originsOf(client).filter((origin) => new URL(origin).host === domain);
  const [first] = origins;
  if (!first) {
    throw new SsoError(
      'domain_not_registered',
      `domain: ${JSON.stringify(domain)} is not the host and port of any of this app's redirectUris or origins. ` +
        "Send it with no scheme, or add it to the app's origins.",
    );
  }
  if (uri === undefined) return first;
  const named = origins.find((origin) => `${URL.parse(uri)?.href}/`.startsWith(`${origin}/`));
  if (!named) throw new SsoError('domain_not_registered', `uri: It must be a URL under ${first}.`);
  return named;
}
