import type Router from '@koa/router';
import type { RouterContext } from '@koa/router';
import type { AuditLog } from '../../domain/audit/audit-log.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { readJson } from '../../platform/http/body.ts';
import type { Limits } from '../../platform/http/limits.ts';
import { requireBearer } from '../access/bearer.ts';
import type { AdminTokens, Bearer } from '../access/tokens.ts';
import { actorOf } from '../access/tokens.ts';
import type { OperationsClass } from '../operations/caller.ts';
import { callerOf } from '../operations/caller.ts';
import type { ApiRoute, Call, EndpointShape, Endpoints } from './endpoint.ts';
import { API_PATH, statusOf } from './endpoint.ts';
import { openApiDocument } from './openapi.ts';

const ADVICE = 'Make one with `wallet-sso admin token`, or in the console.';

interface ApiDependencies {
  settings: Settings;
  limits: Limits;
  audit: AuditLog;
  adminTokens: AdminTokens;
}

/** The admin API. It takes bearer tokens and never a cookie, so no other site can make a browser call it. */
export class AdminApi<out Dependencies> {
  readonly #routes: ApiRoute[] = [];
  readonly #router: Router;
  readonly #deps: Dependencies & ApiDependencies;

  constructor(router: Router, deps: Dependencies & ApiDependencies) {
    this.#router = router;
    this.#deps = deps;
    this.#register('GET', '/openapi.json', (ctx) => {
      ctx.body = openApiDocument(deps.settings.issuer, this.#routes);
    });
  }

  /** `formerPath` is the first segment that these routes had in 1.0.0. */
  add<T>(Operations: OperationsClass<Dependencies, T>, endpoints: Endpoints<T>, { formerPath = '' } = {}): void {
    for (const [operationId, { route, formerly, run, ...shape }] of Object.entries(endpoints)) {
      const [method = '', path = ''] = route.split(' ');
      const current = { ...shape, operationId, method, path };
      const answer = async (ctx: RouterContext) => {
        const input = await inputOf(ctx, shape);
        // Again, or a body that is held back would let a call outlast the revoking of its token.
        const bearer = await this.#authenticate(ctx);
        const operations = new Operations(
          this.#deps,
          callerOf(this.#deps.audit, actorOf(bearer), { ip: ctx.ip, bearer }),
        );
        const result = await run(operations, { params: ctx.params as Call['params'], input });
        ctx.status = statusOf(shape);
        if (shape.answer) ctx.body = result;
      };
      this.#publish(current, answer);
      if (!formerly) continue;
      const former = { operationId: formerly, path: path.replace(/^\/\w+/, formerPath) };
      this.#publish({ ...current, ...former, deprecated: true }, answer);
    }
  }

  #publish(route: ApiRoute, answer: (ctx: RouterContext) => Promise<void>): void {
    this.#routes.push(route);
    this.#register(route.method, route.path, answer);
  }

  #register(method: string, path: string, answer: (ctx: RouterContext) => Promise<void> | void): void {
    const authenticated = async (ctx: RouterContext) => {
      await this.#authenticate(ctx);
      await answer(ctx);
    };
    this.#router.register(API_PATH + path, [method], [this.#deps.limits.byAddress('backEnd'), authenticated]);
  }

  #authenticate(ctx: RouterContext): Promise<Bearer> {
    return requireBearer(ctx, (secret) => this.#deps.adminTokens.verify('api', secret), ADVICE);
  }
}

/** No body at all counts as `{}`, for the calls whose every field has a default. */
function inputOf(ctx: RouterContext, { body, maxBytes }: EndpointShape): unknown {
  if (!body) return { ...ctx.query };
  return ctx.request.length || ctx.get('transfer-encoding') ? readJson(ctx, maxBytes) : {};
}
