import { createRequire } from 'node:module';
import { labelhash, namehash } from 'viem';
import { compiled } from './contracts.ts';

const require = createRequire(import.meta.url);

/** ENS's real registry and resolver, behind a stand-in at the universal resolver's mainnet address. */
export async function installEns(anvil) {
  const registry = await anvil.deploy(require('@ensdomains/ens/build/contracts/ENSRegistry.json'));
  const resolver = await anvil.deploy(
    require('@ensdomains/resolver/build/contracts/PublicResolver.json'),
    registry.address,
  );
  const { abi, runtime } = compiled('UniversalResolver');
  const universal = anvil.at('0xeeeeeeee14d718c2b47d9923deab1335e144eeee', abi);
  await anvil.client.setCode({ address: universal.address, bytecode: runtime });
  await universal.write('setRegistry', registry.address);

  const claimed = new Set(['']);
  async function claim(name) {
    if (claimed.has(name)) return namehash(name);
    const [label, ...parents] = name.split('.');
    const parent = await claim(parents.join('.'));
    await registry.write('setSubnodeRecord', parent, labelhash(label), anvil.account, resolver.address, 0);
    claimed.add(name);
    return namehash(name);
  }

  const pointAt = async (name, address) => resolver.write('setAddr', await claim(name), address);
  const setPrimaryName = async (address, name) =>
    resolver.write('setName', await claim(`${address.slice(2).toLowerCase()}.addr.reverse`), name);

  return {
    pointAt,
    setPrimaryName,
    moveOffChain: (name, urls) => universal.write('setGateways', namehash(name), urls),
    async register(name, address, avatar?) {
      await pointAt(name, address);
      await setPrimaryName(address, name);
      if (avatar) await resolver.write('setText', namehash(name), 'avatar', avatar);
    },
  };
}
