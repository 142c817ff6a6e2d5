import { accountPage } from './account-page/index.ts';
import { accounts } from './accounts/index.ts';
import { admins } from './admins/index.ts';
import { audit } from './audit/index.ts';
import { backup } from './backup/index.ts';
import { chains } from './chains/index.ts';
import { chosenUsername } from './chosen-username/index.ts';
import { clientCredentials } from './client-credentials/index.ts';
import { clients } from './clients/index.ts';
import { demo } from './demo/index.ts';
import { directSignIn } from './direct-sign-in/index.ts';
import { email } from './email/index.ts';
import { forwardAuth } from './forward-auth/index.ts';
import { gates } from './gates/index.ts';
import { handOff } from './hand-off/index.ts';
import { keys } from './keys/index.ts';
import { metrics } from './metrics/index.ts';
import { outbox } from './outbox/index.ts';
import { overview } from './overview/index.ts';
import { passkeys } from './passkeys/index.ts';
import { registration } from './registration/index.ts';
import { resources } from './resources/index.ts';
import { service } from './service/index.ts';
import { unverifiedClients } from './unverified-clients/index.ts';
import { webhooks } from './webhooks/index.ts';

/** Every feature, in the order of the console's navigation and of `--help`. `program/feature.ts` has their type. */
export const features = [
  overview,
  clients,
  accounts,
  gates,
  resources,
  keys,
  admins,
  webhooks,
  outbox,
  audit,
  backup,
  service,
  chains,
  email,
  chosenUsername,
  handOff,
  directSignIn,
  clientCredentials,
  forwardAuth,
  accountPage,
  passkeys,
  // Before `registration`, to which it passes the requests that have a token.
  unverifiedClients,
  registration,
  metrics,
  demo,
] as const;
