import { SsoError } from '../../lib/errors.ts';

/** What the parsers of the stores' URLs share. Its errors name `setting`. */
export function urlReaderFor(setting: string) {
  /** Never quotes the URL: any part of a mistyped one may be the password. */
  function invalid(problem: string): SsoError {
    return new SsoError('invalid_settings', `${setting} ${problem}.`);
  }

  function decode(text: string): string {
    try {
      return decodeURIComponent(text);
    } catch {
      throw invalid('has a stray %. Write it as %25');
    }
  }

  return { invalid, decode };
}

/** A plus sign in a password is itself, not a space. */
export function parametersOf(query: string): URLSearchParams {
  return new URLSearchParams(query.replaceAll('+', '%2B'));
}
