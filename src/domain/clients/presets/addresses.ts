import { webUrl } from '../../../lib/urls.ts';
import type { ClientOptions } from '../client.ts';
import type { Preset } from './preset.ts';

/** Where an app is served, perhaps under a path. It comes out with no slash at the end. */
export const appUrl = webUrl
  .refine((text) => !text.includes('?'), "Give the app's own address, with no query: https://wiki.example.com")
  .overwrite((text) => (URL.canParse(text) ? new URL(text).href.replace(/\/+$/, '') : text));

/** The options that follow from where the app is served. */
export function addressesFor(preset: Preset, url: string): Partial<ClientOptions> {
  const { callbackPath, afterSignOutPath = '/', backchannelLogoutPath } = preset;
  if (!callbackPath) return { origins: [new URL(url).origin] };
  return {
    redirectUris: [url + callbackPath],
    postLogoutRedirectUris: [url + afterSignOutPath],
    ...(backchannelLogoutPath && { backchannelLogoutUri: url + backchannelLogoutPath }),
  };
}
