import type { RouterContext } from '@koa/router';
import { readJson } from '../../http/body.ts';
import type { Services } from '../../services.ts';
import { createOperations } from '../operations/index.ts';
import { actorOf, type Bearer } from '../tokens.ts';
import { type Call, ENDPOINTS, type Endpoint, statusOf } from './endpoints.ts';
import { openApiDocument } from './openapi.ts';
import type { RouteName } from './paths.ts';

/** Runs one call for someone whose token has been checked. `admit` checks it again. */
export async function answer(
  ctx: RouterContext,
  name: RouteName,
  services: Services,
  admit: () => Promise<Bearer>,
): Promise<void> {
  if (name === 'getOpenApi') {
    ctx.body = openApiDocument(services.settings.issuer);
    return;
  }
  const endpoint = ENDPOINTS[name];
  const input = await inputOf(ctx, endpoint);
  // After the body, or one that is held back would let a call outlast the revoking of its token.
  const bearer = await admit();
  const operations = createOperations(services, actorOf(bearer), { ip: ctx.ip, bearer });
  const result = await endpoint.run({ ...operations, params: ctx.params as Call['params'], input });
  ctx.status = statusOf(endpoint);
  if (endpoint.answer) ctx.body = result;
}

/** No body at all counts as `{}`, for the calls whose every field has a default. */
function inputOf(ctx: RouterContext, { body, maxBytes }: Endpoint): unknown {
  if (!body) return { ...ctx.query };
  return ctx.request.length || ctx.get('transfer-encoding') ? readJson(ctx, maxBytes) : {};
}
