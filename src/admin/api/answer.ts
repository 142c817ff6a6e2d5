import type { RouterContext } from '@koa/router';
import { readJson } from '../../http/body.ts';
import type { Services } from '../../services.ts';
import { createOperations } from '../operations/index.ts';
import { type Call, ENDPOINTS, type Endpoint, statusOf } from './endpoints.ts';
import { openApiDocument } from './openapi.ts';
import type { RouteName } from './paths.ts';

/** Runs one call for someone whose token has been checked. */
export async function answer(ctx: RouterContext, name: RouteName, services: Services, actor: string): Promise<void> {
  if (name === 'getOpenApi') {
    ctx.body = openApiDocument(services.settings.issuer);
    return;
  }
  const endpoint = ENDPOINTS[name];
  const result = await endpoint.run({
    ...createOperations(services, actor, { ip: ctx.ip }),
    params: ctx.params as Call['params'],
    input: await inputOf(ctx, endpoint),
  });
  ctx.status = statusOf(endpoint);
  if (endpoint.answer) ctx.body = result;
}

/** No body at all counts as `{}`, for the calls whose every field has a default. */
function inputOf(ctx: RouterContext, { body, maxBytes }: Endpoint): unknown {
  if (!body) return { ...ctx.query };
  return ctx.request.length || ctx.get('transfer-encoding') ? readJson(ctx, maxBytes) : {};
}
