import { SsoError } from '../../../../lib/errors.ts';

/** Says what is wrong with a token. It goes to the log, so it never quotes a claim about the person. */
export function refusal(fault: string): SsoError {
  return new SsoError('untrusted_dapper_token', `The Dapper token ${fault}`);
}

/** Shows a value from a token in a message: on one line, short, and in printable ASCII. */
export function quote(value: unknown): string {
  return (JSON.stringify(value) ?? 'none').slice(0, 80).replace(/[^ -~]/g, '?');
}
