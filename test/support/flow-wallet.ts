import { generateKeyPairSync, sign } from 'node:crypto';
import { toRlp } from 'viem/utils';

interface FlowKeyOptions {
  curve?: 'ECDSA_P256' | 'ECDSA_secp256k1';
  hash?: 'SHA2_256' | 'SHA3_256';
  weight?: number;
  revoked?: boolean;
}

export interface FlowWalletOptions {
  /** The account's keys. By default one of full weight. */
  keys?: FlowKeyOptions[];
  /** The indexes of the keys that sign. By default all that are not revoked. */
  signers?: number[];
  tag?: string;
  /** Sent beside the proof, as Dapper does. */
  openIdToken?: unknown;
}

export type FlowTestWallet = ReturnType<typeof createFlowWallet>;

function createKey({ curve = 'ECDSA_P256', hash = 'SHA3_256', weight = 1000, revoked = false }: FlowKeyOptions) {
  const pair = generateKeyPairSync('ec', { namedCurve: curve === 'ECDSA_P256' ? 'P-256' : 'secp256k1' });
  const publicKey = pair.publicKey.export({ format: 'der', type: 'spki' }).subarray(-64).toString('hex');
  const digest = hash === 'SHA2_256' ? 'sha256' : 'sha3-256';
  const signHex = (bytes) => sign(digest, bytes, { key: pair.privateKey, dsaEncoding: 'ieee-p1363' }).toString('hex');
  return { curve, hash, weight, revoked, publicKey, signHex };
}

/** A wallet with real keys. `startFlowNode().createWallet()` makes one and puts its account on the chain. */
export function createFlowWallet(network: string, address: string, options: FlowWalletOptions = {}) {
  const keys = (options.keys ?? [{}]).map(createKey);
  const { tag = 'FCL-ACCOUNT-PROOF-V0.0', openIdToken } = options;
  const signers = options.signers ?? keys.flatMap((key, index) => (key.revoked ? [] : [index]));

  function signTagged(domainTag: string, bytes: Buffer, keyIds: number[]) {
    const message = Buffer.concat([Buffer.from(domainTag.padEnd(32, '\0')), bytes]);
    return keyIds.map((keyId) => ({
      f_type: 'CompositeSignature',
      f_vsn: '1.0.0',
      addr: address,
      keyId,
      signature: keys[keyId].signHex(message),
    }));
  }

  /** The answer of FCL's user-signature service. */
  const signMessage = (text: string, { domainTag = 'FLOW-V0.0-user', keyIds = signers } = {}) =>
    signTagged(domainTag, Buffer.from(text), keyIds);

  /** The data of FCL's account-proof service. Its RLP is viem's, not the product's. */
  function accountProof({ appIdentifier, nonce }) {
    const fields = toRlp([Buffer.from(appIdentifier), Buffer.from(address.slice(2), 'hex'), Buffer.from(nonce, 'hex')]);
    const signatures = signTagged(tag, Buffer.from(fields.slice(2), 'hex'), signers);
    return { f_type: 'account-proof', f_vsn: '2.0.0', address, nonce, signatures };
  }

  return {
    kind: 'flow' as const,
    address,
    id: `flow:${network}:${address}`,
    /** Shared with the node: set `revoked` to revoke one. */
    keys,
    accountProof,
    signMessage,
    async prove(askChallenge) {
      const challenge = await askChallenge({ wallet: 'flow' });
      const message = challenge.messageTemplate?.replace('{address}', address);
      return {
        wallet: 'flow',
        proof: accountProof(challenge),
        ...(message && { messageSignatures: signMessage(message) }),
        ...(openIdToken === undefined ? {} : { openIdToken }),
      };
    },
  };
}
