import { createPublicKey, verify } from 'node:crypto';
import { SsoError } from '../../../lib/errors.ts';
import { phrase } from '../../../platform/language/phrase.ts';
import type { Message } from '../message/grammar.ts';
import { decodeBase58, publicKeyOf } from './address.ts';

const SIGNING_DOMAIN = Buffer.from('\xffsolana offchain', 'latin1');
/** ASCII, UTF-8 and long UTF-8. Wallets disagree about which one a text with line breaks is. */
const FORMATS = [0, 1, 2];

export function readSignature(text: string): Uint8Array {
  const signature = decodeBase58(text, 64);
  if (signature) return signature;
  throw new SsoError('malformed_signature', 'A Solana signature is 64 bytes in base58. Check how it is encoded.');
}

/** The key comes from the address in the message, never from the wallet. */
export function checkSignature(text: string, signature: Uint8Array, { address, domain }: Message): void {
  const signer = publicKeyOf(address);
  const x = Buffer.from(signer).toString('base64url');
  const key = createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x }, format: 'jwk' });
  for (const signed of encodings(Buffer.from(text), signer, domain)) {
    if (verify(null, signed, key, signature)) return;
  }
  throw new SsoError('invalid_signature', phrase('wallet.wrongSolanaSigner', { address }));
}

/** What a wallet may have signed: the text, or for a Ledger, the text in one of Solana's off-chain envelopes. */
function* encodings(text: Buffer, signer: Uint8Array, domain: string): Generator<Buffer> {
  yield text;

  const envelope = (...header: Iterable<number>[]) =>
    Buffer.concat([SIGNING_DOMAIN, ...header.map((field) => Uint8Array.from(field)), text]);
  const length = [text.length & 0xff, text.length >> 8];
  const signers = [1, ...signer];
  const applications = [...new Set(['', domain, domain.replace(/:\d+$/, '')])].map(applicationDomain);
  for (const format of FORMATS) {
    yield envelope([0], [format], length); // The first form of version 0: a header of 20 bytes
    for (const application of applications) {
      yield envelope([0], application, [format], signers, length); // Version 0: 85 bytes
    }
  }
  yield envelope([1], signers); // Version 1: 50 bytes
  yield envelope([1], signers, length); // Version 1 with a length: 52 bytes
}

/** The site's host, cut or padded with zeros to 32 bytes. The text inside still names the host in full. */
function applicationDomain(host: string): Buffer {
  const field = Buffer.alloc(32);
  field.write(host);
  return field;
}
