/** A phone or a tablet: wallets there are apps with a browser of their own, not extensions. */
export function isPhone(): boolean {
  return matchMedia('(pointer: coarse)').matches;
}
