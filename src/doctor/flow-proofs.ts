import type { Settings } from '../config/schema.ts';
import type { Finding } from './finding.ts';

/** The settings under which a Flow proof could have been asked for by another site. */
export function checkFlowProofs({ flow, issuer }: Settings): Finding[] {
  const { origin } = new URL(issuer);
  const { appIdentifier = origin, allowUserTag } = flow;
  const problems = [
    appIdentifier !== origin && identifierProblem(appIdentifier, origin),
    allowUserTag &&
      'With flow.allowUserTag, any site that has a person sign a message can sign in as them. Turn it off unless a wallet needs it.',
  ];
  return problems.flatMap((detail) => (detail ? { name: 'Flow', status: 'warning', detail } : []));
}

function identifierProblem(appIdentifier: string, origin: string): string {
  const advice = `Remove it, or set it to ${origin}, here and in Dapper's dashboard if you use Dapper.`;
  return /^https?:\/\//.test(appIdentifier)
    ? `flow.appIdentifier is a URL other than the issuer's origin, which wallets refuse. ${advice}`
    : `flow.appIdentifier is a plain name. Wallets cannot tie it to a site, so another site can ask for the same proof. ${advice}`;
}
