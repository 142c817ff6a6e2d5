/** A decimal amount in a token's smallest unit, exactly. Undefined if the token cannot be divided so finely. */
export function toUnits(amount: string, decimals: number): bigint | undefined {
  const [whole = '', written = ''] = amount.split('.');
  const fraction = written.replace(/0+$/, '');
  return fraction.length > decimals ? undefined : BigInt(whole + fraction.padEnd(decimals, '0'));
}

export function fromUnits(units: bigint, decimals: number): string {
  const digits = units.toString().padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  return `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, '');
}
