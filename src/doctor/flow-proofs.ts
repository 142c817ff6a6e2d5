import type { Settings } from '../config/schema.ts';
import { parseFlowAddress } from '../wallets/flow/address.ts';
import type { Finding } from './finding.ts';

const warning = (detail: string): Finding => ({ name: 'Flow', status: 'warning', detail });

/** The settings that let another site sign in as someone with a Flow wallet. */
export function checkFlowProofs({ flow, issuer }: Settings): Finding[] {
  const { origin } = new URL(issuer);
  const { appIdentifier = origin, allowUserTag, confirmSignIn } = flow;
  const problems = [
    !confirmSignIn &&
      'flow.confirmSignIn is off, so any site that a person signs in to with Flow can sign in to your apps as them, unseen. Set it to true.',
    appIdentifier !== origin && identifierProblem(appIdentifier, origin),
    allowUserTag &&
      'With flow.allowUserTag, any site that has a person sign a message can sign in as them. Turn it off unless a wallet needs it.',
  ];
  return problems.flatMap((detail) => (detail ? warning(detail) : []));
}

function identifierProblem(appIdentifier: string, origin: string): string {
  const advice = `Remove it, or set it to ${origin}, here and in Dapper's dashboard if you use Dapper.`;
  return /^https?:\/\//.test(appIdentifier)
    ? `flow.appIdentifier is a URL other than the issuer's origin, which a wallet may refuse. ${advice}`
    : `flow.appIdentifier is a plain name. Even in a wallet that checks, another site can ask for the same proof. ${advice}`;
}

/** `admins` are addresses or CAIP-10 ids, of any kind. */
export function checkFlowAdmins(admins: string[]): Finding[] {
  const addresses = admins.flatMap((admin) => parseFlowAddress(admin.trim().replace(/^flow:\w+:/i, '')) ?? []);
  return [...new Set(addresses)].map((address) =>
    warning(
      `The admin ${address} is a Flow wallet, which does not check which site asks it to sign. Only reading the message keeps another site out of the console. Make an Ethereum or Solana wallet the admin instead.`,
    ),
  );
}
