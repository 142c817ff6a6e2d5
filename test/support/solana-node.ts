import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import * as kit from '@solana/kit';
import { getCreateAccountInstruction } from '@solana-program/system';
import * as token from '@solana-program/token';
import { LiteSVM } from 'litesvm';

export const TOKEN_PROGRAMS = {
  Token: token.TOKEN_PROGRAM_ADDRESS,
  'Token-2022': kit.address('TokenzQdBNbLqP5VEhdkAS6EPFLC1PHnBqCXEpPxuEb'),
};

/**
 * Solana's real token programs on litesvm. litesvm has no RPC, so the three methods that we use are written here from
 * Solana's documentation. `intercept(call)` may answer in the node's place.
 */
export async function startSolanaNode() {
  const svm = new LiteSVM();
  const payer = await kit.generateKeyPairSigner();
  svm.airdrop(payer.address, kit.lamports(10n ** 12n));
  let slot = 1;

  async function send(...instructions) {
    const message = kit.pipe(
      kit.createTransactionMessage({ version: 0 }),
      (draft) => kit.setTransactionMessageFeePayerSigner(payer, draft),
      (draft) => svm.setTransactionMessageLifetimeUsingLatestBlockhash(draft),
      (draft) => kit.appendTransactionMessageInstructions(instructions, draft),
    );
    const result = svm.sendTransaction(await kit.signTransactionMessageWithSigners(message));
    if ('err' in result) throw new Error(result.toString());
    svm.expireBlockhash();
    slot++;
  }

  async function newAccount(programAddress, space, seed = randomBytes(32)) {
    const newAccount = await kit.createKeyPairSignerFromPrivateKeyBytes(seed);
    // Enough for the metadata that makes a mint grow.
    const lamports = svm.minimumBalanceForRentExemption(1000n);
    const create = getCreateAccountInstruction({ payer, newAccount, lamports, space, programAddress });
    return { address: newAccount.address, create };
  }

  /** With a `name`, it is a Token-2022 mint that holds its own metadata. A `seed` fixes its address. */
  async function createMint(programAddress, decimals, name?, seed?) {
    const options = { programAddress };
    const { address: mint, create } = await newAccount(programAddress, name ? 234 : 82, seed);
    const initialize = token.getInitializeMint2Instruction({ mint, decimals, mintAuthority: payer.address }, options);
    const [pointer, metadata] = name ? await metadataInstructions(mint, payer.address, name) : [];
    await send(...[create, pointer, initialize, metadata].filter(Boolean));
    return {
      mint,
      /** Makes one more token account for `owner`. */
      async give(owner, amount) {
        const { address: account, create } = await newAccount(programAddress, 165);
        await send(
          create,
          token.getInitializeAccount3Instruction({ account, mint, owner }, options),
          token.getMintToInstruction({ mint, token: account, mintAuthority: payer, amount }, options),
        );
        return account;
      },
      burn: (account, authority, amount) =>
        send(token.getBurnInstruction({ account, mint, authority, amount }, options)),
    };
  }

  const encode = ({ programAddress, data }, { offset = 0, length = data.length } = {}) => ({
    owner: programAddress,
    data: [Buffer.from(data.slice(offset, offset + length)).toString('base64'), 'base64'],
  });

  function answer({ method, params }) {
    if (method === 'getSlot') return { result: slot };
    const withContext = (value) => ({ result: { context: { slot }, value } });
    if (method === 'getAccountInfo') {
      const account = svm.getAccount(params[0]);
      return withContext(account.exists ? encode(account) : null);
    }
    const [owner, { mint }, { dataSlice }] = params;
    const mintAccount = svm.getAccount(mint);
    if (!mintAccount.exists) return { error: { code: -32602, message: 'Invalid param: could not find mint' } };
    const owned = svm.getProgramAccounts(mintAccount.programAddress).filter(({ data }) => {
      const decoded = data.length === 165 && token.getTokenDecoder().decode(data);
      return decoded && decoded.owner === owner && decoded.mint === mint;
    });
    return withContext(owned.map((account) => ({ pubkey: account.address, account: encode(account, dataSlice) })));
  }

  const server = createServer(async (request, response) => {
    const call = await json(request);
    response.end(JSON.stringify({ jsonrpc: '2.0', id: call.id, ...(node.intercept?.(call) ?? answer(call)) }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const node = {
    url: `http://127.0.0.1:${server.address().port}`,
    intercept: undefined,
    answer,
    createMint,
    close: () => server.close().closeAllConnections(),
  };
  return node;
}

/** Token-2022's InitializeMetadataPointer, and the metadata interface's Initialize. */
async function metadataInstructions(mint, authority, name) {
  const programAddress = TOKEN_PROGRAMS['Token-2022'];
  const bytesOf = (address) => kit.getAddressEncoder().encode(address);
  const text = (value) => kit.addEncoderSizePrefix(kit.getUtf8Encoder(), kit.getU32Encoder()).encode(value);
  const digest = await crypto.subtle.digest('SHA-256', Buffer.from('spl_token_metadata_interface:initialize_account'));
  const [writable, signer] = [
    { address: mint, role: kit.AccountRole.WRITABLE },
    { address: authority, role: kit.AccountRole.READONLY_SIGNER },
  ];
  return [
    { programAddress, accounts: [writable], data: Uint8Array.of(39, 0, ...bytesOf(authority), ...bytesOf(mint)) },
    {
      programAddress,
      accounts: [writable, signer, writable, signer],
      data: Uint8Array.of(...new Uint8Array(digest, 0, 8), ...text(name), ...text('SYM'), ...text('')),
    },
  ];
}
