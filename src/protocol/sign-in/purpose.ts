/** What a signature will do, in the words of the signed message. The app's name follows. */
export function purposeOf({ isDevice }: { isDevice?: boolean }): string {
  return isDevice ? 'Connect a device to' : 'Sign in to';
}
