import type { Core } from './core.ts';
import { EmailCodes } from './email/codes.ts';
import { directGrantTypes } from './oidc/direct-grants.ts';
import { Interactions } from './oidc/interactions.ts';
import { Providers } from './oidc/providers.ts';
import { SignOut } from './oidc/sign-out.ts';
import { Approvals } from './sign-in/approvals.ts';
import { Entrance } from './sign-in/entrance.ts';
import { PageProofs } from './sign-in/page-proofs.ts';
import { Proofs } from './sign-in/proofs.ts';

/** The core, and the parts that sign people in and out. */
export type Services = ReturnType<typeof createServices>;

export function createServices(core: Core, { demoClientId }: { demoClientId?: string } = {}) {
  const proofs = new Proofs(core.store, core.wallets, core.clock);
  const entrance = new Entrance(core);
  const providers = new Providers(core, directGrantTypes({ ...core, proofs, entrance }));
  const signOut = new SignOut(core);
  return {
    ...core,
    proofs,
    entrance,
    providers,
    signOut,
    pageProofs: new PageProofs(core, proofs, demoClientId),
    emailCodes: new EmailCodes(core),
    approvals: new Approvals(core),
    interactions: new Interactions(core, signOut),
  };
}
