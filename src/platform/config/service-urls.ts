import * as z from 'zod';
import { escapeHttpLogin, escapeLogin } from './url-login.ts';

// No message here quotes the value, because such URLs hold passwords and API keys.

const HTTP_ADVICE = 'Give a URL that starts with https:// or http://';

export const httpUrl = z.url({ protocol: /^https?$/, error: HTTP_ADVICE });

/** A chain's node, which may need a login. */
export const nodeUrl = z
  .string()
  .overwrite(escapeHttpLogin)
  .pipe(z.url({ protocol: /^https?$/, error: `${HTTP_ADVICE}. In a password, write a comma as %2C.` }));

export const smtpUrl = z
  .string()
  .overwrite(escapeLogin)
  .refine(
    (text) => /^smtps?:\/\//.test(text) && URL.canParse(text) && new URL(text).hostname !== '',
    'Give a URL such as smtps://user:password@mail.example.com:465, and percent-encode any @ / ? # or % in the password.',
  );

/** The store reads the rest of it, when it opens. */
export const redisUrl = z
  .string()
  .regex(
    /^((rediss?(\+(sentinel|cluster))?|redis\+(unix|socket)|unix):\/)?\//,
    'Give a URL such as redis://127.0.0.1:6379 or unix:///run/redis/redis.sock',
  );

/** The same. */
export const postgresUrl = z
  .string()
  .regex(/^postgres(ql)?:\/\//, 'Give a URL such as postgres://user:password@127.0.0.1:5432/database');
