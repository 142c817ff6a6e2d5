import { post } from './api.ts';

export interface FlowChallenge {
  appIdentifier: string;
  nonce: string;
  /** Where present, the wallet must sign this too, with its address in place of `{address}`. */
  messageTemplate?: string;
}

/** Challenges last ten minutes at least, which leaves the person five in their wallet. */
const MAX_AGE = 5 * 60_000;

/** Keeps an unused challenge in the page, so that a click does not wait for the network. */
export class ChallengeSupply {
  private ready: { challenge: FlowChallenge; fetchedAt: number } | undefined;
  private timer: number | undefined;

  constructor(private readonly url: string) {}

  /** Never throws. After a failure it stops renewing, and the next `take` asks again and reports why. */
  async renew(): Promise<void> {
    clearTimeout(this.timer);
    const fetchedAt = Date.now();
    const challenge = await this.fetch().catch(() => undefined);
    if (!challenge) return;
    this.ready = { challenge, fetchedAt };
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.renew(), MAX_AGE - 30_000);
  }

  async take(): Promise<FlowChallenge> {
    const { ready } = this;
    this.ready = undefined;
    clearTimeout(this.timer);
    // Timers stand still while a computer sleeps.
    return ready && Date.now() - ready.fetchedAt < MAX_AGE ? ready.challenge : this.fetch();
  }

  private fetch(): Promise<FlowChallenge> {
    return post(this.url, { wallet: 'flow' });
  }
}
