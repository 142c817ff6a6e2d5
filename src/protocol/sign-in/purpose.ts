/** What a signature will do, in the words that both the page and the signed message use. The app's name follows. */
export function purposeOf({ isDevice }: { isDevice?: boolean }): string {
  return isDevice ? 'Connect a device to' : 'Sign in to';
}
