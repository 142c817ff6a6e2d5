import * as z from 'zod';
import { randomToken } from '../../../lib/secrets.ts';
import { clientId } from '../client.ts';

// No other app can have an id of either form: theirs start with a letter or digit, and hold no colon.

const REGISTERED_ID = /^_unverified-[\w-]{22}$/;
/** The id goes into cookies, keys and logs, so it has fewer characters than a URL may. */
const DOCUMENT_URL = /^https:\/\/[a-z\d.-]+(:\d+)?\/[\w.~%@+/-]+(\?[\w.~%+=&-]+)?$/;
export const MAX_URL_LENGTH = 255;

export function newRegisteredId(): string {
  return `_unverified-${randomToken(16)}`;
}

export function isRegisteredId(id: string): boolean {
  return REGISTERED_ID.test(id);
}

/** Only in its normal spelling, so that what is fetched is what was named. */
export function isDocumentUrl(id: string): boolean {
  return id.length <= MAX_URL_LENGTH && DOCUMENT_URL.test(id) && URL.canParse(id) && new URL(id).href === id;
}

export function isUnverifiedId(id: string): boolean {
  return isRegisteredId(id) || isDocumentUrl(id);
}

/** The id of an app of any source. */
export const anyClientId = z
  .string()
  .refine((id) => clientId.safeParse(id).success || isUnverifiedId(id), "Give an app's client ID.");
