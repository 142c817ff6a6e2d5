import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { createTestClient, getAddress, http, publicActions, walletActions } from 'viem';

/** A real chain on a free loopback port. */
export async function startAnvil(chainId = 1) {
  const launcher = createRequire(import.meta.url).resolve('@foundry-rs/anvil/bin.mjs');
  const options = ['--host', '127.0.0.1', '--port', '0', '--chain-id', String(chainId), '--accounts', '1'];
  const child = spawn(process.execPath, [launcher, ...options], { stdio: ['ignore', 'pipe', 'inherit'] });
  const url = await new Promise<string>((resolve, reject) => {
    child.once('exit', () => reject(new Error('anvil did not start')));
    createInterface(child.stdout).on('line', (line) => {
      if (line.startsWith('Listening on ')) resolve(`http://${line.split(' ')[2]}`);
    });
  });

  const client = createTestClient({ mode: 'anvil', transport: http(url), pollingInterval: 10 })
    .extend(publicActions)
    .extend(walletActions);
  const [account] = await client.getAddresses();
  const sender = { account, chain: null };

  async function mined(hash) {
    let receipt;
    while (!receipt) receipt = await client.request({ method: 'eth_getTransactionReceipt', params: [hash] });
    if (receipt.status !== '0x1') throw new Error(`Transaction ${hash} reverted`);
    return receipt;
  }

  const at = (address, abi) => ({
    address,
    abi,
    read: (functionName, ...args) => client.readContract({ address, abi, functionName, args }),
    write: async (functionName, ...args) =>
      mined(await client.writeContract({ ...sender, address, abi, functionName, args })),
  });

  return {
    url,
    chainId,
    client,
    /** Sends every transaction. */
    account,
    at,
    send: async (transaction) => mined(await client.sendTransaction({ ...sender, ...transaction })),
    async deploy({ abi, bytecode }, ...args) {
      const receipt = await mined(await client.deployContract({ ...sender, abi, bytecode, args }));
      return at(getAddress(receipt.contractAddress), abi);
    },
    /** At its usual address, from the code that viem carries. */
    async installMulticall3() {
      const viem = pathToFileURL(createRequire(import.meta.url).resolve('viem'));
      const { multicall3Bytecode } = await import(new URL('constants/contracts.js', viem).href);
      const { data } = await client.call({ data: multicall3Bytecode });
      await client.setCode({ address: '0xcA11bde05977b3631167028862bE2a173976CA11', bytecode: data });
      await client.mine({ blocks: 1 });
    },
    async stop() {
      child.kill();
      await once(child, 'exit');
    },
  };
}
