import { type KoaContextWithOIDC, Provider } from 'oidc-provider';
import type { AuditLog } from '../../../domain/audit/audit-log.ts';
import type { Clients } from '../../../domain/clients/clients.ts';
import { isDocumentUrl, MAX_URL_LENGTH } from '../../../domain/clients/unverified/ids.ts';
import { type Metadata, readMetadata } from '../../../domain/clients/unverified/metadata.ts';
import type { UnverifiedClientSettings } from '../../../domain/clients/unverified/settings.ts';
import { ConcurrencyLimit } from '../../../lib/concurrency-limit.ts';
import { messageOf, SsoError } from '../../../lib/errors.ts';
import { isRecord } from '../../../lib/input.ts';
import type { Settings } from '../../../platform/config/schema.ts';
import type { Limits } from '../../../platform/http/limits.ts';
import { publicFetch } from '../../../platform/http/public-fetch.ts';

const ROUTES_THAT_START_A_SIGN_IN = ['authorization', 'pushed_authorization_request'];

interface Dependencies {
  settings: Settings & UnverifiedClientSettings;
  audit: AuditLog;
  clients: Clients;
  limits: Limits;
}

/**
 * OAuth Client ID Metadata Documents: an app's id is the URL of its metadata. oidc-provider's own support keeps such
 * apps in one process's memory and takes every member of the document, so it could neither count nor restrict them.
 */
export class MetadataDocuments {
  readonly #fetches = new ConcurrencyLimit({ running: 16, waiting: 64, waitMs: 4000 });
  /** After an error oidc-provider looks for the client again. */
  readonly #tried = new WeakSet<KoaContextWithOIDC['oidc']>();

  constructor(private readonly deps: Dependencies) {}

  /** Where the current request starts a sign-in with such an id, brings the stored app up to date or throws. */
  async refresh(id: string): Promise<void> {
    const { settings, clients, limits, audit } = this.deps;
    const { ctx } = Provider;
    if (!settings.unverifiedClients.metadataDocuments || !/^https?:/i.test(id)) return;
    if (!ctx || !ROUTES_THAT_START_A_SIGN_IN.includes(ctx.oidc.route) || this.#tried.has(ctx.oidc)) return;
    this.#tried.add(ctx.oidc);
    checkUrl(id, settings.issuer);
    if (!(await clients.unverified.isDocumentDue(id))) return;

    await limits.check('unverifiedClient', ctx.ip);
    const metadata = await this.#read(id).catch(async (error: SsoError) => {
      const detail = messageOf(error.cause ?? error);
      await audit.record({ type: 'refusal', event: error.code, clientId: id, ip: ctx.ip, detail });
      throw error;
    });
    await clients.unverified.save(id, metadata);
  }

  async #read(url: string): Promise<Metadata> {
    if (!(await this.#fetches.acquire())) {
      throw new SsoError('rate_limited', 'Too many apps are being looked up. Try again.', { retryAfterSeconds: 5 });
    }
    const text = await publicFetch(new URL(url))
      .catch((cause) => {
        // The cause would tell a stranger which names exist on our network.
        const rule = 'It must be on a public https host, and answer 200 with no redirect.';
        throw new SsoError('invalid_client_metadata', `The document at ${url} could not be read. ${rule}`, { cause });
      })
      .finally(() => this.#fetches.release());
    const document = parseDocument(text, url);
    try {
      return readMetadata(document, this.deps.settings.issuer);
    } catch (cause) {
      if (!(cause instanceof SsoError) || cause.code !== 'invalid_redirect_uri') throw cause;
      // The cause quotes the document, and a stranger's sentences must not stand on our page.
      const rule = "Give 1 to 10 whole URIs of the app's own: https, http on loopback, or a native app's scheme.";
      throw new SsoError('invalid_client_metadata', `redirect_uris: ${rule}`, { cause });
    }
  }
}

function checkUrl(id: string, issuer: string): void {
  if (!isDocumentUrl(id)) {
    throw invalid(
      `client_id: Give a plain https URL of up to ${MAX_URL_LENGTH} characters, such as https://app.example.com/client.json.`,
    );
  }
  if (new URL(id).origin === new URL(issuer).origin) throw invalid("client_id: Give a URL on the app's own host.");
}

function parseDocument(text: string, url: string): Record<string, unknown> {
  let document: unknown;
  try {
    document = JSON.parse(text.replace(/^\ufeff/, ''));
  } catch {
    throw invalid(`The document at ${url} is not JSON.`);
  }
  if (!isRecord(document) || document.client_id !== url) throw invalid(`The document must have the client_id ${url}.`);
  // Taking an app that has keys for a public one would let anyone redeem what is meant for it.
  if ((document.token_endpoint_auth_method ?? 'none') !== 'none' || 'client_secret' in document) {
    throw invalid('token_endpoint_auth_method: An unverified app must use "none", and have no client_secret.');
  }
  return document;
}

function invalid(problem: string): SsoError {
  return new SsoError('invalid_client_metadata', problem);
}
