import type { Middleware } from 'koa';
import { SsoError } from '../../../lib/errors.ts';

const ISSUER_RELATION = 'http://openid.net/specs/connect/1.0/issuer';
const MAX_RESOURCE_LENGTH = 2000;

/** RFC 7033, as OpenID Connect Discovery uses it. Nobody is looked up, so it does not tell who has an account. */
export function webFinger(issuer: string): Middleware {
  return (ctx) => {
    const { resource, rel = ISSUER_RELATION } = ctx.query;
    ctx.set('access-control-allow-origin', '*');
    if (typeof resource !== 'string' || resource.length > MAX_RESOURCE_LENGTH || !URL.canParse(resource)) {
      const rule = `Give one URI of up to ${MAX_RESOURCE_LENGTH} characters, such as acct:name@example.com.`;
      throw new SsoError('invalid_request', `resource: ${rule}`);
    }
    const links = [rel].flat().includes(ISSUER_RELATION) ? [{ rel: ISSUER_RELATION, href: issuer }] : [];
    ctx.body = { subject: resource, links };
    ctx.type = 'application/jrd+json';
  };
}
