import type { Checks, Finding } from '../../admin/finding.ts';
import type { Client } from '../../domain/clients/client.ts';
import { Clients } from '../../domain/clients/clients.ts';
import type { ClientSettings } from '../../domain/clients/settings.ts';
import { SECOND } from '../../lib/clock.ts';
import { messageOf } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { ENDPOINTS } from '../../platform/http/endpoints.ts';
import { PathRules } from './path-rules.ts';

const TIMEOUT = 5 * SECOND;
const NAME = 'Forward auth';
/** No site is likely to list it as public. */
const PROBE_PATH = '/wallet-sso-doctor';
/** Some frameworks answer OPTIONS with the list of their methods. */
const LONGEST_PREFLIGHT_BODY = 50;

export const checks: Checks<Settings & ClientSettings> = {
  async [NAME]({ settings, clock, store, vault }) {
    const clients = store && vault ? await new Clients(store, vault, settings, clock).list() : [];
    const guarded = clients.filter(({ forwardAuth, disabled }) => forwardAuth && !disabled);
    return Promise.all(
      guarded.flatMap((client) => client.origins.map((origin) => checkSite(client, origin, settings.issuer))),
    );
  },
};

/** Reads no more than it takes to tell. */
async function hasContent({ body }: Response): Promise<boolean> {
  let bytes = 0;
  for await (const chunk of body ?? []) {
    bytes += chunk.length;
    if (bytes > LONGEST_PREFLIGHT_BODY) return true;
  }
  return false;
}

/** Visits a site as a stranger would. */
async function checkSite(client: Client, origin: string, issuer: string): Promise<Finding> {
  const finding = (status: Finding['status'], detail: string): Finding => ({
    name: NAME,
    status,
    detail: `${origin} ${detail}`,
  });
  const rules = new PathRules(client);
  const path = ['/', PROBE_PATH].find((each) => !rules.isPublic(each));
  if (!path) return finding('skipped', 'is public but for its groupPaths, and was not visited.');
  const visit = (init: RequestInit) =>
    fetch(origin + path, { ...init, redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT) });
  try {
    const page = await visit({ headers: { accept: 'text/html' } });
    await page.body?.cancel();
    const advice = `Compare its proxy's settings with: wallet-sso clients show ${client.id}`;
    if (page.ok) return finding('failed', `shows ${path} to someone who is not signed in. ${advice}`);
    if (!page.headers.get('location')?.startsWith(issuer + ENDPOINTS.authorization)) {
      return finding('warning', `answers ${page.status}, and does not lead to the sign-in. ${advice}`);
    }
    const preflight = await visit({ method: 'OPTIONS', headers: { origin, 'access-control-request-method': 'GET' } });
    if (preflight.ok && (await hasContent(preflight))) {
      const problem = 'answers a CORS preflight with content, which anyone can then read.';
      return finding('failed', `${problem} Run: wallet-sso clients update ${client.id} --no-preflights`);
    }
    return finding('ok', 'sends strangers to the sign-in.');
  } catch (error) {
    return finding('warning', `cannot be reached from here (${messageOf((error as Error).cause ?? error)}).`);
  }
}
