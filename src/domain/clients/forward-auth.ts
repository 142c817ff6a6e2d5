import * as z from 'zod';

/** On a protected site, the proxy asks us about these paths and never passes them on. */
export const SITE_PATHS = {
  root: '/.wallet-sso/',
  callback: '/.wallet-sso/callback',
  signOut: '/.wallet-sso/sign-out',
};

export const IDENTITY_HEADERS = [
  'Remote-User',
  'Remote-Wallet',
  'Remote-Groups',
  'Remote-Name',
  'Remote-Email',
] as const;

const PATH = String.raw`(?:/|(?:/(?!\.\.?(?:[/=]|$))[^/\\?#;%*=,\s\p{C}]+)+/?)`;
const PATH_ADVICE = 'It covers all below it, and has no wildcard, query, dot segment or % escape.';

export const publicPath = z
  .string()
  .max(200)
  .regex(new RegExp(`^${PATH}$`, 'u'), `Give a path such as /static. ${PATH_ADVICE}`);

export function groupPath(groupName: z.ZodType<string>) {
  return z
    .string()
    .max(270)
    .regex(new RegExp(`^${PATH}=`, 'u'), {
      error: `Give a path and a group, such as /admin=staff. ${PATH_ADVICE}`,
      abort: true,
    })
    .refine((text) => groupName.safeParse(readGroupPath(text).group).success, 'Name one group after the =.');
}

export function readGroupPath(text: string): { path: string; group: string } {
  const at = text.indexOf('=');
  return { path: text.slice(0, at), group: text.slice(at + 1).trim() };
}

/** Where a sign-in returns to each of an app's sites. These count as its redirect URIs. */
export function siteCallbacksOf({ forwardAuth, origins }: { forwardAuth?: boolean; origins: string[] }): string[] {
  return forwardAuth ? origins.map((origin) => origin + SITE_PATHS.callback) : [];
}
