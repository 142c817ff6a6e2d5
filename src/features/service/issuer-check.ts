import * as z from 'zod';
import type { Finding } from '../../admin/finding.ts';
import { SECOND } from '../../lib/clock.ts';
import { isLoopback } from '../../lib/hosts.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { ENDPOINTS } from '../../platform/http/endpoints.ts';
import { checkProxyHeaders } from './proxy-check.ts';

const TIMEOUT = 5 * SECOND;
const UNTRUSTED_CERTIFICATE = /CERT|SIGNATURE/;

const discoverySchema = z.object({ issuer: z.string() });
const keySetSchema = z.object({ keys: z.array(z.object({ kid: z.string() })) });

/** Asks the issuer's URL what an app would ask. `kids` are the keys in our store, where it could be read. */
export async function checkIssuer({ issuer }: Settings, kids: string[]): Promise<Finding[]> {
  try {
    const finding = await askIssuer(issuer, kids);
    if (finding.status !== 'ok') return [finding];
    // The account page is asked for the cookie that it sets.
    const [home, account] = await Promise.all([headersAt(`${issuer}/`), headersAt(`${issuer}/account`)]);
    return [finding, ...checkProxyHeaders(home, account.getSetCookie())];
  } catch (error) {
    return [unreachable(issuer, error as Error)];
  }
}

async function askIssuer(issuer: string, kids: string[]): Promise<Finding> {
  const discovery = await fetchJson(`${issuer}/.well-known/openid-configuration`, discoverySchema);
  if (!discovery.body) {
    const advice = 'Check the setting issuer, and that the proxy passes its whole path on.';
    return failed(`${issuer} answers ${discovery.status}, with no discovery document. ${advice}`);
  }
  if (discovery.body.issuer !== issuer) {
    const advice = 'Restart it with these settings, or correct the setting issuer.';
    return failed(`The server at ${issuer} calls itself ${discovery.body.issuer.slice(0, 200)}. ${advice}`);
  }
  const published = (await fetchJson(issuer + ENDPOINTS.jwks, keySetSchema)).body?.keys ?? [];
  if (!kids.every((kid) => published.some((key) => key.kid === kid))) {
    const advice = "Run commands with the server's WALLET_SSO_HOME and settings, or they will not reach it.";
    return failed(`The server at ${issuer} does not publish the keys of this store. ${advice}`);
  }
  return { name: 'Issuer', status: 'ok', detail: `${issuer} answers.` };
}

async function fetchJson<T>(url: string, schema: z.ZodType<T>): Promise<{ status: number; body?: T }> {
  const response = await fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT) });
  return { status: response.status, body: schema.safeParse(await response.json().catch(() => undefined)).data };
}

/** None, unless it is our page: a proxy may keep a path to itself, and answer there with other headers. */
async function headersAt(url: string): Promise<Headers> {
  const response = await fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT) }).catch(
    () => undefined,
  );
  await response?.body?.cancel();
  return response?.ok ? response.headers : new Headers();
}

function unreachable(issuer: string, error: Error): Finding {
  const code = (error.cause as NodeJS.ErrnoException | undefined)?.code ?? error.name;
  if (code === 'ECONNREFUSED' && isLoopback(new URL(issuer).hostname)) {
    return { name: 'Issuer', status: 'warning', detail: `Nothing answers at ${issuer}. Start it: wallet-sso serve` };
  }
  const advice = UNTRUSTED_CERTIFICATE.test(code)
    ? 'Apps must trust its certificate. For an authority of your own, set NODE_EXTRA_CA_CERTS.'
    : 'Check that the server runs, and that DNS and the proxy lead to it.';
  return failed(`${issuer} cannot be reached (${code}). ${advice}`);
}

function failed(detail: string): Finding {
  return { name: 'Issuer', status: 'failed', detail };
}
