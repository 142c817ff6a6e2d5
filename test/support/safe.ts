import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { concat, encodeFunctionData, hashMessage, serializeErc6492Signature, toHex, zeroAddress } from 'viem';
import { sign, signTypedData } from 'viem/accounts';

const require = createRequire(import.meta.url);
const artifact = (path) => require(`@safe-global/safe-contracts/build/artifacts/contracts/${path}.json`);

const CALL = 0;
const DELEGATE_CALL = 1;
const FIRST_OWNER = '0x0000000000000000000000000000000000000001';

/** Safe wants its signatures in the order of their owners' addresses. */
const inOrder = (owners) => owners.toSorted((a, b) => (BigInt(a.address) < BigInt(b.address) ? -1 : 1));

/** Deploys Safe 1.4.1. The result makes Safes, not yet deployed, whose owners are `ethereumWallet`s. */
export async function installSafe(anvil) {
  const singleton = await anvil.deploy(artifact('Safe.sol/Safe'));
  const factory = await anvil.deploy(artifact('proxies/SafeProxyFactory.sol/SafeProxyFactory'));
  const handler = await anvil.deploy(artifact('handler/CompatibilityFallbackHandler.sol/CompatibilityFallbackHandler'));
  const signLibrary = await anvil.deploy(artifact('libraries/SignMessageLib.sol/SignMessageLib'));
  const { chainId } = anvil;
  const encode = ({ abi }, functionName, ...args) => encodeFunctionData({ abi, functionName, args });

  return async function newSafe(owners, { threshold = owners.length, salt = BigInt(toHex(randomBytes(8))) } = {}) {
    const addresses = owners.map((owner) => owner.address);
    const setup = encode(
      singleton,
      'setup',
      addresses,
      threshold,
      zeroAddress,
      '0x',
      handler.address,
      zeroAddress,
      0,
      zeroAddress,
    );
    const creation = [singleton.address, setup, salt];
    const address = await factory.read('createProxyWithNonce', ...creation);
    const safe = anvil.at(address, singleton.abi);
    let deployed = false;

    async function execute(to, data, operation) {
      const transaction = [to, 0, data, operation, 0, 0, 0, zeroAddress, zeroAddress];
      const hash = await safe.read('getTransactionHash', ...transaction, await safe.read('nonce'));
      const signatures = inOrder(owners).map(({ privateKey }) => sign({ hash, privateKey, to: 'hex' }));
      await safe.write('execTransaction', ...transaction, concat(await Promise.all(signatures)));
    }

    async function signMessage(message, { by = owners, wrapped = !deployed } = {}) {
      const typedData = {
        domain: { chainId, verifyingContract: address },
        types: { SafeMessage: [{ name: 'message', type: 'bytes' }] },
        primaryType: 'SafeMessage',
        message: { message: hashMessage(message) },
      };
      const signatures = inOrder(by).map(({ privateKey }) => signTypedData({ ...typedData, privateKey }));
      const signature = concat(await Promise.all(signatures));
      const data = encode(factory, 'createProxyWithNonce', ...creation);
      return wrapped ? serializeErc6492Signature({ address: factory.address, data, signature }) : signature;
    }

    return {
      kind: 'ethereum' as const,
      address,
      id: `eip155:${chainId}:${address}`,
      chainId,
      sign: signMessage,
      async prove(askChallenge) {
        const { message } = await askChallenge({ wallet: 'ethereum', address, chainId });
        return { wallet: 'ethereum', message, signature: await signMessage(message) };
      },
      async deploy() {
        await factory.write('createProxyWithNonce', ...creation);
        deployed = true;
        return this;
      },
      approveOnChain: (message) =>
        execute(signLibrary.address, encode(signLibrary, 'signMessage', hashMessage(message)), DELEGATE_CALL),
      replaceFirstOwner: (next) =>
        execute(address, encode(singleton, 'swapOwner', FIRST_OWNER, addresses[0], next.address), CALL),
    };
  };
}
