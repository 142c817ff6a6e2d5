/*
 * Flow wallets, through FCL. This is a bundle of its own, and fetches nothing but our challenges before a click.
 *
 * The page's CSP needs no unsafe-inline or unsafe-eval. By the wallet's method, it must allow:
 *   POP/RPC, TAB/RPC, EXT/RPC   nothing
 *   IFRAME/RPC                  frame-src <the wallet's origin>
 *   HTTP/POST                   connect-src and frame-src <the wallet's origins>
 * Discovery hands over to a wallet of any method and origin, so it needs `https:` in frame-src and connect-src.
 * Cross-Origin-Opener-Policy must not be `same-origin`, which cuts the popup off.
 */
import { authenticate, config, currentUser, type Service, unauthenticate } from '@onflow/fcl';
import { ChallengeSupply } from './flow-challenge.ts';
import { WalletWindow } from './flow-window.ts';
import { t } from './messages.ts';
import { Failure, type ProofBody, type WalletOption, type WalletSettings } from './wallet.ts';

declare global {
  interface Window {
    fcl_extensions?: Service[];
  }
}

/** Extensions announce themselves with no event, some after the page has loaded. */
const LATE_EXTENSION_WAIT = 1000;

export async function findFlowWallets(settings: WalletSettings, found: (option: WalletOption) => void): Promise<void> {
  const { flow } = settings;
  if (!flow) return;
  config({
    // With `accessNode.api` left unset, FCL takes this on trust and calls no node.
    'flow.network': flow.network === 'emulator' ? 'local' : flow.network,
    'app.detail.title': flow.appName,
    // A stored login would come back with its old proof.
    'fcl.storage': { can: false, get: async () => null, put: async () => {} },
  });
  const challenges = new ChallengeSupply(settings.challengeUrl);
  await challenges.renew();
  const prover = new Prover(challenges);

  const offered = new Set<string>();
  function offer(look: Omit<WalletOption, 'kind' | 'prove'>, service: Service, scopes: string[] = []): void {
    if (offered.has(look.id)) return;
    offered.add(look.id);
    const prove: WalletOption['prove'] = (say) => {
      say(t('flowApprove', { wallet: look.name }));
      return prover.prove(service, scopes, () => say(t('flowSign', { wallet: look.name })));
    };
    found({ ...look, kind: 'flow', prove });
  }
  function offerExtensions(): void {
    for (const service of window.fcl_extensions ?? []) {
      if (service?.type !== 'authn') continue;
      const { name = t('flowExtension'), icon } = service.provider ?? {};
      // An icon on the web would tell its host who is signing in here.
      const picture = icon?.startsWith('data:image/') ? icon : 'flow';
      offer({ id: `flow:${service.uid ?? name}`, name, icon: picture, installed: true }, service);
    }
  }

  offerExtensions();
  setTimeout(offerExtensions, LATE_EXTENSION_WAIT);
  offer(
    // On a phone, Discovery lists only Blocto, which has closed.
    { id: 'flow', name: t('flowWallet'), icon: 'flow', installed: false, needsDesktop: flow.wallet.discovery },
    { endpoint: flow.wallet.url, method: flow.wallet.method },
  );
  if (flow.dapper) {
    const { url, scopes } = flow.dapper;
    offer(
      { id: 'dapper', name: 'Dapper Wallet', icon: 'dapper', installed: false },
      { endpoint: url, method: 'POP/RPC' },
      scopes,
    );
  }
}

/** FCL has one user and one set of settings for the whole page, so wallets are asked one at a time. */
class Prover {
  private current: WalletWindow | undefined;
  private readonly earlierNonces = new Set<string>();
  private nonce: string | undefined;

  constructor(private readonly challenges: ChallengeSupply) {}

  async prove(service: Service, scopes: string[], onMessage: () => void): Promise<ProofBody> {
    if (this.current?.focus()) {
      throw new Failure('pending', t('windowOpen'));
    }
    this.current?.abandon();
    if (this.nonce) this.earlierNonces.add(this.nonce);
    const view = new WalletWindow(service, this.earlierNonces);
    this.current = view;
    try {
      return await Promise.race([this.ask(view, service, scopes, onMessage), view.abandoned]);
    } finally {
      view.dispose();
      if (this.current === view) this.current = undefined;
      void this.challenges.renew();
    }
  }

  private async ask(view: WalletWindow, service: Service, scopes: string[], onMessage: () => void): Promise<ProofBody> {
    const { appIdentifier, nonce, messageTemplate } = await this.challenges.take();
    view.checkOpen();
    this.nonce = nonce;
    config({
      // FCL supplies the page's origin by itself, and warns when it is given one.
      'fcl.accountProof.resolver': async () =>
        appIdentifier === location.origin ? { nonce } : { appIdentifier, nonce },
      'service.OpenID.scopes': scopes.join(' ') || undefined,
    });
    unauthenticate();
    const user = await authenticate({ service });
    if (!user?.loggedIn) throw view.failure();

    const serviceOf = (type: string) => user.services.find((offered) => offered.type === type);
    const proof = serviceOf('account-proof')?.data;
    if (!proof || this.earlierNonces.has(String(proof.nonce))) {
      throw new Failure('no_proof', t('noProof'));
    }
    const openIdToken = scopes.length > 0 ? serviceOf('open-id')?.data?.token : undefined;
    if (!messageTemplate) return { wallet: 'flow', proof, openIdToken };

    const signer = serviceOf('user-signature');
    if (!signer) {
      throw new Failure('no_message', t('cannotSignMessage'));
    }
    const turned = view.turnToMessage(signer);
    if (this.current === view) onMessage();
    await turned;
    const address = `0x${String(proof.address).toLowerCase().replace(/^0x/, '')}`;
    const messageSignatures = await signMessage(messageTemplate.replace('{address}', address), view);
    return { wallet: 'flow', proof, openIdToken, messageSignatures };
  }
}

async function signMessage(text: string, view: WalletWindow): Promise<unknown[]> {
  view.checkOpen();
  const hex = Array.from(new TextEncoder().encode(text), (byte) => byte.toString(16).padStart(2, '0')).join('');
  const signatures = await currentUser.signUserMessage(hex);
  if (!Array.isArray(signatures)) throw view.failure();
  return signatures;
}
