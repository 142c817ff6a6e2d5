import { type AdapterPayload, type Interaction, Provider } from 'oidc-provider';
import type { Client } from '../../domain/clients/client.ts';
import type { Clients } from '../../domain/clients/clients.ts';
import { actsAsPublic, isRedirectUri } from '../../domain/clients/rules.ts';
import { browserIdOf } from './browser-id.ts';
import { routeUnit } from './route-store.ts';
import type { InteractionResult } from './types.ts';

type Request = Partial<Pick<Interaction, 'params' | 'prompt' | 'result'>>;

/** oidc-provider checks a request against its app once, and the app may have changed while our page was open. */
export function stillSuits({ params, prompt }: Request, client: Client): boolean {
  const uri = params?.redirect_uri;
  if (prompt?.details.generation !== client.generation) return false;
  // The page may have promised that the app would get no wallet.
  if (Boolean(prompt.details.anonymous) !== client.anonymous) return false;
  if (typeof uri !== 'string') return true;
  if (actsAsPublic(client, uri) && !params?.code_challenge) return false;
  return isRedirectUri(client, uri);
}

/** Whether oidc-provider may go on with a request that is back from our page. Asked before it touches the session. */
export async function mayResume(payload: AdapterPayload, clients: Clients): Promise<boolean> {
  const { ctx } = Provider;
  if (!ctx) return false;
  const request = payload as Request;
  const result = request.result as InteractionResult | undefined;
  if (result?.login && (!result.browser || result.browser !== browserIdOf(ctx))) return false;
  const client = await clients.find(String(request.params?.client_id), routeUnit());
  return client !== undefined && stillSuits(request, client);
}
