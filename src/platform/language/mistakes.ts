import { messageOf } from '../../lib/errors.ts';
import { nearest } from '../config/nearest.ts';
import { ENGLISH_MESSAGES, type Key } from './language.ts';
import { alwaysShows, placeholdersOf } from './syntax.ts';

const MAX_LENGTH = 1000;
const PLURAL_FORM = /^(zero|one|two|few|many|other|=\d+)$/;

/** What is wrong with a catalogue's entry, and how to mend it. */
export function mistakeIn(key: string, message: unknown): string | undefined {
  if (!Object.hasOwn(ENGLISH_MESSAGES, key)) {
    const meant = nearest(key.slice(0, 100), Object.keys(ENGLISH_MESSAGES), 3);
    return `There is no such message. ${meant ? `Did you mean ${meant}?` : 'The keys are in dist/languages/en.json.'}`;
  }
  if (typeof message !== 'string' || !message.trim()) return 'Give it a text, in quotes if it starts with { or [.';
  if (message.length > MAX_LENGTH) return `It is longer than ${MAX_LENGTH} characters.`;
  if (/\p{Cc}/u.test(message)) return 'It has a line break or a control character. Write it on one line.';
  try {
    return mistakeInPlaceholders(message, ENGLISH_MESSAGES[key as Key]);
  } catch (error) {
    return `Its braces are not well formed (${messageOf(error)}). Write {name}, or {name, plural, one {…} other {…}}.`;
  }
}

function mistakeInPlaceholders(message: string, english: string): string | undefined {
  const [given, wanted] = [placeholdersOf(message), placeholdersOf(english)];
  const unknown = [...given.names].find((name) => !wanted.names.has(name));
  const known = [...wanted.names].map((name) => `{${name}}`).join(', ') || 'none';
  if (unknown) return `{${unknown}} is not one of its placeholders. It has ${known}.`;
  const missing = [...wanted.names].find((name) => !given.names.has(name));
  if (missing) return `It lacks {${missing}}. In English it is: ${english}`;
  for (const { name, forms } of given.plurals) {
    if (!wanted.plurals.some((plural) => plural.name === name)) return `{${name}} is not a count, so it has no plural.`;
    const wrong = forms.find((form) => !PLURAL_FORM.test(form));
    if (wrong) return `"${wrong}" is not a plural form. Use zero, one, two, few, many, other, or a number as in =1.`;
  }
  const dropped = [...wanted.names].find((name) => !alwaysShows(message, name));
  return dropped && `It lacks {${dropped}} in a form of its plural. Put it in every form, or outside the plural.`;
}
