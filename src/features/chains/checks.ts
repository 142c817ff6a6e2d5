import { ADMINS } from '../../admin/access/admins.ts';
import type { Checks, Finding } from '../../admin/finding.ts';
import { findingOf } from '../../admin/finding.ts';
import { createDapperTokens } from '../../domain/wallets/create.ts';
import { parseFlowAddress } from '../../domain/wallets/flow/address.ts';
import type { Clock } from '../../lib/clock.ts';
import type { Settings } from '../../platform/config/schema.ts';
import { LAST_ATTESTATION } from '../../protocol/sign-in/attestations.ts';
import { checkChains } from './nodes-check.ts';

/** What became of the last Dapper token. */
interface LastAttestation {
  at: number;
  problem?: string;
}

export const checks: Checks = {
  Chains: ({ settings, clock }) => checkChains(settings, clock),
  Dapper: async ({ settings, clock, store }) =>
    checkDapper(settings, clock, await store?.get(LAST_ATTESTATION, 'dapper')),
  async Flow({ settings, store }) {
    const stored = ((await store?.all(ADMINS)) ?? []).map(({ value }) => value.id);
    return [...checkFlowProofs(settings), ...checkFlowAdmins([...settings.admins, ...stored])];
  },
};

const warning = (detail: string): Finding => ({ name: 'Flow', status: 'warning', detail });

/** The settings that let another site sign in as someone with a Flow wallet. */
function checkFlowProofs({ flow, issuer }: Settings): Finding[] {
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
function checkFlowAdmins(admins: string[]): Finding[] {
  const addresses = admins.flatMap((admin) => parseFlowAddress(admin.trim().replace(/^flow:\w+:/i, '')) ?? []);
  return [...new Set(addresses)].map((address) =>
    warning(
      `The admin ${address} is a Flow wallet, which does not check which site asks it to sign. Only reading the message keeps another site out of the console. Make an Ethereum or Solana wallet the admin instead.`,
    ),
  );
}

async function checkDapper(settings: Settings, clock: Clock, last?: LastAttestation): Promise<Finding[]> {
  const tokens = await createDapperTokens(settings, clock);
  return tokens ? [findingOf(await tokens.checkHealth()), lastTokenFinding(last)] : [];
}

/** Never a failure, since anyone can send a bad token. */
function lastTokenFinding(last: LastAttestation | undefined): Finding {
  if (!last) {
    const advice = "If one was due, check that flow.appIdentifier equals the App Identifier in Dapper's dashboard.";
    return { name: 'Dapper', status: 'warning', detail: `No token has come yet. ${advice}` };
  }
  const token = `The last token, at ${new Date(last.at).toISOString()},`;
  return last.problem
    ? { name: 'Dapper', status: 'warning', detail: `${token} had a problem. ${last.problem}` }
    : { name: 'Dapper', status: 'ok', detail: `${token} was trusted.` };
}
