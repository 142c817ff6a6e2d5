/** Lets a fixed number of tasks run at once. A bounded number more may wait, for a bounded time. */
export class ConcurrencyLimit {
  #free: number;
  readonly #waiting = new Set<() => void>();

  constructor(private readonly limits: { running: number; waiting: number; waitMs: number }) {
    this.#free = limits.running;
  }

  /** Whether a slot was had. If so, the caller must `release` it. */
  async acquire(): Promise<boolean> {
    if (this.#free > 0) {
      this.#free--;
      return true;
    }
    if (this.#waiting.size >= this.limits.waiting) return false;
    return new Promise((resolve) => {
      const leave = (admitted: boolean) => {
        clearTimeout(timer);
        this.#waiting.delete(admit);
        resolve(admitted);
      };
      const admit = () => leave(true);
      const timer = setTimeout(leave, this.limits.waitMs, false);
      this.#waiting.add(admit);
    });
  }

  release(): void {
    const [admitNext] = this.#waiting;
    if (admitNext) admitNext();
    else this.#free++;
  }
}
