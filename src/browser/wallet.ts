/** The body of a `verify` call. */
export type ProofBody = { wallet: string } & Record<string, unknown>;

/** What the server tells a page about the wallets that it may offer. */
export interface WalletSettings {
  /** Where to POST for a challenge. */
  challengeUrl: string;
  ethereum?: {
    /** The chains on which contract accounts work, the preferred one first. */
    contractChains: { id: number; name: string }[];
    /** Offers a key made in the browser. Set in the demo alone. */
    throwawayKey?: boolean;
  };
  flow?: {
    network: 'mainnet' | 'testnet' | 'emulator';
    appName: string;
    /** FCL Discovery, or the endpoint in the settings. */
    wallet: { url: string; method: string; discovery: boolean };
    dapper?: { url: string; scopes: string[] };
  };
  solana?: Record<string, never>;
}

/** One button on the page. */
export interface WalletOption {
  /** Stable between visits, so that the last one used can come first. */
  id: string;
  kind: 'ethereum' | 'flow' | 'solana';
  name: string;
  /** A `data:` URL, or the name of one of our own icons. */
  icon?: string;
  /** Whether it was found in this browser, as opposed to being reachable from any. */
  installed: boolean;
  /** It leads to no wallet that works on a phone. */
  needsDesktop?: boolean;
  /** Called straight from the click, so that it may open a popup. `say` shows progress. */
  prove(say: (progress: string) => void): Promise<ProofBody>;
  /** Called when the server refuses the proof. It may offer a way on, after which the page proves again. */
  remedy?(failure: Failure): Remedy | undefined;
}

export interface Remedy {
  label: string;
  apply(): Promise<void>;
}

/** A failure whose message is fit to show. `code` is the server's, or the page's own, such as `declined`. */
export class Failure extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly fields: Record<string, unknown> = {},
  ) {
    super(message);
  }
}
