import type Router from '@koa/router';
import type { Services } from '../../services.ts';
import { requireBearer } from '../bearer.ts';
import { Tokens } from '../tokens.ts';
import { API_PATH, eachRoute } from './paths.ts';

/** The admin API. It takes bearer tokens and never a cookie, so no other site can make a browser call it. */
export function apiRoutes(router: Router, services: Services): void {
  const tokens = new Tokens(services);
  const limit = services.limits.byAddress('backEnd');

  for (const { name, method, path } of eachRoute()) {
    router.register(
      API_PATH + path,
      [method],
      [
        limit,
        async (ctx) => {
          const advice = 'Make one with `wallet-sso admin token`, or in the console.';
          const admit = () => requireBearer(ctx, (secret) => tokens.verify('api', secret), advice);
          await admit();
          // On first use, to keep the operations and their schemas out of start-up.
          const { answer } = await import('./answer.ts');
          await answer(ctx, name, services, admit);
        },
      ],
    );
  }
}
