import { SHORT_NAME } from '../../domain/accounts/usernames/short-names.ts';
import { SsoError } from '../../lib/errors.ts';
import { phrase } from '../../platform/language/phrase.ts';

/** Names that apps give their own users, or that would pass for the people who run them. */
const RESERVED = `
  abuse account admin administrator admins anonymous api bot daemon deleted everyone ghost guest help helpdesk here
  hostmaster info login logout mod moderator moderators mods nobody noreply null official operator owner postmaster root
  security server service settings staff sudo superadmin superuser support sysadmin system team undefined unknown user
  wallet webmaster www`
  .trim()
  .split(/\s+/);

const DIGITS_AS_LETTERS: Record<string, string> = { 0: 'o', 1: 'l', 3: 'e', 4: 'a', 5: 's', 7: 't' };

/** The username that a person typed, if it has the right form and is not reserved. */
export function readUsername(typed: string, serviceName: string): string {
  const name = typed.trim().replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  if (!SHORT_NAME.test(name)) {
    throw new SsoError('invalid_username', phrase('username.invalid'));
  }
  const readings = [name, name.replace(/\d+$/, '')].map(looselyRead);
  if ([...RESERVED, lettersAndDigitsOf(serviceName)].some((reserved) => readings.includes(looselyRead(reserved)))) {
    throw new SsoError('username_unavailable', phrase('username.reserved'));
  }
  return name;
}

/**
 * Held together with a chosen name, so that `al1ce` cannot join `alice`. The registry's own spellings keep `i` and `l`
 * apart, and cannot change.
 */
export function lookAlikeOf(name: string): string {
  return name.replaceAll('i', 'l').replaceAll('vv', 'w');
}

export function lettersAndDigitsOf(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^a-z\d]/g, '');
}

function looselyRead(name: string): string {
  return lookAlikeOf(name.replace(/\d/g, (digit) => DIGITS_AS_LETTERS[digit] ?? digit)).replaceAll('rn', 'm');
}
