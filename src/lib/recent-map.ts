/**
 * A map in bounded memory. When the newer of two halves is full the older is dropped, so a flood of new keys pushes out
 * only those that have gone quiet.
 */
export class RecentMap<Value> {
  #newer = new Map<string, Value>();
  #older = new Map<string, Value>();

  constructor(private readonly halfSize: number) {}

  get(key: string): Value | undefined {
    const recent = this.#newer.get(key);
    if (recent !== undefined) return recent;
    const older = this.#older.get(key);
    if (older !== undefined) this.set(key, older);
    return older;
  }

  set(key: string, value: Value): void {
    this.#newer.set(key, value);
    if (this.#newer.size >= this.halfSize) [this.#older, this.#newer] = [this.#newer, new Map()];
  }

  delete(key: string): void {
    this.#newer.delete(key);
    this.#older.delete(key);
  }

  clear(): void {
    this.#newer.clear();
    this.#older.clear();
  }
}
