import { ConsoleSessions } from '../admin/console/sessions.ts';
import { EmailCodes } from '../domain/codes/codes.ts';
import { DEMO_CLIENT_ID } from '../features/demo/client-id.ts';
import { ToldGroups } from '../features/gates/rechecks/told-groups.ts';
import { Interactions } from '../protocol/oidc/interactions.ts';
import { Providers } from '../protocol/oidc/providers.ts';
import { Subjects } from '../protocol/oidc/subjects.ts';
import { Approvals } from '../protocol/sign-in/approvals.ts';
import { PageProofs } from '../protocol/sign-in/page-proofs.ts';
import { Proofs } from '../protocol/sign-in/proofs.ts';
import { SignIns } from '../protocol/sign-in/sign-ins.ts';
import type { Core } from './core.ts';
import type { Flags } from './feature.ts';
import { load } from './feature.ts';

/** The core, and the parts that sign people in. */
export interface Services extends SignInParts {
  providers: Providers;
}

type SignInParts = ReturnType<typeof signInParts>;

export async function createServices(core: Core, flags: Flags): Promise<Services> {
  const parts = signInParts(core, flags);
  const grantTypes = (await load('grants', parts)).flatMap((grants) => grants.grantTypes(parts));
  return { ...parts, providers: new Providers(parts, grantTypes) };
}

function signInParts(core: Core, flags: Flags) {
  const proofs = new Proofs(core.store, core.wallets, core.clock);
  return {
    ...core,
    flags,
    proofs,
    signIns: new SignIns(core),
    subjects: new Subjects({ ...core, groupWatcher: new ToldGroups(core) }),
    pageProofs: new PageProofs(core, proofs, flags.demo ? DEMO_CLIENT_ID : undefined),
    emailCodes: new EmailCodes(core),
    approvals: new Approvals(core),
    interactions: new Interactions(core),
    consoleSessions: new ConsoleSessions(core),
  };
}
