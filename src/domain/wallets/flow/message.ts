/** The bytes that a wallet signs for an account proof, less the domain tag: RLP of the three fields. */
export function encodeAccountProof(appIdentifier: string, address: string, nonce: string): Buffer {
  const fields = [
    Buffer.from(appIdentifier),
    Buffer.from(address.replace(/^0x/, '').padStart(16, '0'), 'hex'),
    Buffer.from(nonce, 'hex'),
  ];
  return withLength(0xc0, Buffer.concat(fields.map(rlpString)));
}

/** Flow keeps kinds of signature apart by a tag, padded to 32 bytes, before the message. */
export function withDomainTag(tag: string, message: Buffer): Buffer {
  return Buffer.concat([Buffer.from(tag.padEnd(32, '\0')), message]);
}

function rlpString(bytes: Buffer): Buffer {
  return bytes.length === 1 && bytes.readUInt8() < 0x80 ? bytes : withLength(0x80, bytes);
}

function withLength(offset: number, payload: Buffer): Buffer {
  if (payload.length <= 55) return Buffer.concat([Buffer.of(offset + payload.length), payload]);
  const digits = payload.length.toString(16);
  const length = Buffer.from(digits.length % 2 ? `0${digits}` : digits, 'hex');
  return Buffer.concat([Buffer.of(offset + 55 + length.length), length, payload]);
}
