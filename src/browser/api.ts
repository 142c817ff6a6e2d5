import { t } from './messages.ts';
import { Failure } from './wallet.ts';

/** POSTs JSON to one of our routes, and turns every way of failing into a `Failure`. */
export async function post<T>(url: string, body: object = {}): Promise<T> {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', 'wallet-sso-language': document.documentElement.lang },
    body: JSON.stringify(body),
  }).catch(() => undefined);
  const answer = await response?.json().catch(() => undefined);
  if (response?.ok && answer) return answer;
  if (answer?.error) throw new Failure(answer.error, answer.message ?? answer.error_description, answer);
  throw new Failure('unreachable', t('unreachable'));
}
