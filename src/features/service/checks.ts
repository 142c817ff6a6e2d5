import type { Checks } from '../../admin/finding.ts';
import { UNTRUSTED_PROXY } from '../../platform/http/untrusted-proxy.ts';
import { SigningKeys } from '../../platform/keys/signing-keys.ts';
import { Languages } from '../../platform/language/languages.ts';
import { checkCertificate } from './certificate-check.ts';
import { checkIssuer } from './issuer-check.ts';
import { checkTrustProxy } from './proxy-check.ts';

export const checks: Checks = {
  async Issuer({ settings, clock, store, vault }) {
    const keys = store && vault ? await new SigningKeys(store, vault, settings, clock).list() : [];
    return checkIssuer(
      settings,
      keys.map(({ kid }) => kid),
    );
  },
  Proxy: async ({ settings, store }) => checkTrustProxy(settings, await store?.get(UNTRUSTED_PROXY, 'last')),
  Languages({ settings }) {
    const detail = `The pages speak ${new Languages(settings).tags.join(', ')}.`;
    return settings.languages.folder ? [{ name: 'Languages', status: 'ok', detail }] : [];
  },
  TLS: ({ settings, clock }) => checkCertificate(settings, clock),
};
