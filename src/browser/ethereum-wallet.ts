import { post } from './api.ts';
import { ask, type Provider } from './ethereum-provider.ts';
import { t } from './messages.ts';
import { Failure, type ProofBody, type Remedy, type WalletSettings } from './wallet.ts';

type Chain = { id: number; name: string };
type Say = (progress: string) => void;

const ERC6492_SUFFIX = '6492'.repeat(16);
const EIP7702_DELEGATION = '0xef0100';
const CODE_TIMEOUT_MS = 1500;

/** Signs in with one EIP-1193 wallet. A plain key is never asked to switch networks. */
export class EthereumWallet {
  /** Whether the account last used looked like a contract. */
  #isContract = false;
  /** The chain that the person has chosen over the preferred one, for the next proof. */
  #chosenChainId: number | undefined;

  constructor(
    private readonly provider: Provider,
    private readonly name: string,
    private readonly settings: WalletSettings,
  ) {}

  async prove(say: Say): Promise<ProofBody> {
    say(t('connect', { wallet: this.name }));
    const address = await this.#account();
    const chainId = await this.#chainId();
    const preferred = this.settings.ethereum?.contractChains[0];
    const isChosen = this.#chosenChainId === chainId;
    this.#chosenChainId = undefined;

    // A contract is a different person on each chain, so it is steered to the preferred one.
    this.#isContract = false;
    if (!preferred || preferred.id === chainId || isChosen) return this.#sign(address, chainId, say);
    this.#isContract = await this.#hasCode(address);
    if (this.#isContract) {
      await this.#steerTo(preferred, say);
      return this.#sign(await this.#account(), await this.#chainId(), say);
    }

    // One that is not deployed yet gives itself away only by its signature.
    const proof = await this.#sign(address, chainId, say);
    this.#isContract = proof.signature.endsWith(ERC6492_SUFFIX);
    if (!this.#isContract || !(await this.#steerTo(preferred, say))) return proof;
    return this.#sign(await this.#account(), preferred.id, say);
  }

  remedy({ code, fields }: Failure): Remedy | undefined {
    if (fields.switchAccount)
      return { label: t('chooseAccount', { wallet: this.name }), apply: () => this.#chooseAccount() };
    if (code === 'not_switched') {
      const { id, name } = fields.chain as Chain;
      const apply = async () => {
        this.#chosenChainId = id;
      };
      return { label: t('signInAnyway', { chain: name }), apply };
    }
    const isWrongChain =
      code === 'chain_not_supported' ||
      code === 'chain_not_allowed' ||
      (code === 'invalid_signature' && this.#isContract && 'chains' in fields);
    const preferred = this.settings.ethereum?.contractChains[0];
    if (!isWrongChain || !preferred) return undefined;
    return { label: t('switchChain', { chain: preferred.name }), apply: () => this.#switchTo(preferred) };
  }

  async #sign(address: string, chainId: number, say: Say) {
    const request = { wallet: 'ethereum', address, chainId };
    const { message } = await post<{ message: string }>(this.settings.challengeUrl, request);
    say(t('sign', { wallet: this.name }));
    const signature = await this.#ask('personal_sign', toHex(message), address);
    if (typeof signature === 'string') return { wallet: 'ethereum', message, signature };
    throw new Failure('wallet_error', t('noSignature', { wallet: this.name }));
  }

  async #account(): Promise<string> {
    const accounts = await this.#ask('eth_requestAccounts');
    if (Array.isArray(accounts) && typeof accounts[0] === 'string') return accounts[0];
    throw new Failure('locked', t('noAccount', { wallet: this.name }));
  }

  /** EIP-2255. MetaMask keeps giving a site the account that it connected, whichever one the person switches to. */
  async #chooseAccount(): Promise<void> {
    await this.#ask('wallet_requestPermissions', { eth_accounts: {} }).catch((error) => {
      // A wallet without this method gives the account that is selected in it.
      if (!(error instanceof Failure) || error.code !== 'wallet_error') throw error;
    });
  }

  /** A key signs alike on every network, so one that cannot name its own is taken to be on mainnet. */
  async #chainId(): Promise<number> {
    const id = Number(await this.#ask('eth_chainId').catch(() => undefined));
    return Number.isSafeInteger(id) && id > 0 ? id : 1;
  }

  /** The wallet asks its own RPC, which may be down: that must not hold up a plain key. */
  async #hasCode(address: string): Promise<boolean> {
    const code = await Promise.race([
      this.#ask('eth_getCode', address, 'latest').catch(() => undefined),
      new Promise((resolve) => setTimeout(resolve, CODE_TIMEOUT_MS)),
    ]);
    return typeof code === 'string' && code.length > 3 && !code.startsWith(EIP7702_DELEGATION);
  }

  /**
   * Whether it switched. A Safe may live on one chain alone, so a wallet that says that it lacks the chain goes on where
   * it is. Any other would become a second account by a slip of the finger, so the person must choose that.
   */
  async #steerTo(chain: Chain, say: Say): Promise<boolean> {
    say(t('steerChain', { chain: chain.name, wallet: this.name }));
    const failure = await this.#switchTo(chain).catch((error: Failure) => error);
    if (failure?.code === 'pending') throw failure;
    const chainId = await this.#chainId();
    if (chainId === chain.id) return true;
    // On a chain that is not accepted, the server's refusal says which ones are.
    const current = this.settings.ethereum?.contractChains.find(({ id }) => id === chainId);
    if (!current || failure?.code === 'unknown_chain') return false;
    throw new Failure(
      'not_switched',
      t('notSwitched', { current: current.name, chain: chain.name, wallet: this.name }),
      { chain: current },
    );
  }

  async #switchTo({ id }: Chain): Promise<void> {
    await this.#ask('wallet_switchEthereumChain', { chainId: `0x${id.toString(16)}` });
  }

  #ask(method: string, ...params: unknown[]): Promise<unknown> {
    return ask(this.provider, this.name, method, ...params);
  }
}

function toHex(text: string): string {
  return `0x${Array.from(new TextEncoder().encode(text), (byte) => byte.toString(16).padStart(2, '0')).join('')}`;
}
