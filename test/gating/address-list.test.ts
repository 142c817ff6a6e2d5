import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createWallets } from '../../src/domain/wallets/create.ts';
import { parseAddressList } from '../../src/features/gates/address-list.ts';
import { fromUnits, toUnits } from '../../src/features/gates/amount.ts';

const settings = { solana: { rpcUrls: [] }, ethereum: { chains: {} }, flow: { network: 'emulator', accessNodes: [] } };
const { wallets } = await createWallets(settings, Date.now, () => {});
const parse = (text) => parseAddressList(text, wallets);

const A = '0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266';
const B = '0x70997970C51812dc3A010C7d01b50e0d17dc79C8';
const C = `0x${'11'.repeat(20)}`;
const MISTYPED = A.replace(/6$/, '7');
const IDS = [`eip155:1:${A}`, `eip155:1:${B}`];

describe('a list of addresses', () => {
  it.each([
    ['lines, with gaps and repeats', `\n ${A} \n\n${B}\n${A}`],
    ['any case', `${A.toLowerCase()}\n${B.toUpperCase()}`],
    ['a byte-order mark and Windows line ends', `\ufeff${A}\r\n${B}\r\n`],
    ['old Mac line ends', `${A}\r${B}\r`],
    ['invisible characters', `\u200e${A}\u200b\n\u00a0${B}`],
    ['one pasted line', `${A}, ${B}`],
    ['one line with spaces', `${A} ${B}`],
    ['lines that end in commas', `${A},\n${B},\n`],
    ['comments', `# Members\n${A}\n#0x${'11'.repeat(20)};left\n${B}`],
    ["an explorer's export", `"HolderAddress","Balance"\n"${A}","1,000.5"\n"${B}","2"`],
    ['balances that look like Flow addresses', `wei,holder\n1000000000000000,${A}\n2000000000000000,${B}`],
    ['a title, semicolons and decimal commas', `Members 2026\n\nName;Share;Wallet\nZoë;1,5;${A}\nBo;2;${B}\n;;`],
    ['a chat message', ['```csv', A, B, '```'].join('\n')],
    ['tabs', `Name\tWallet\nSmith, Al\t${A}\nBo\t${B}`],
    ['notes over two lines', `wallet,note\n${A},"one;\ntwo"\n${B},6" tall`],
    ["a spreadsheet's text marks", `'${A}\n="${B}"`],
    ['ranks', `#,wallet\n#1,${A}\n#2,${B}`],
    ['ranks with a # at the top alone', `Rank;Wallet\n#1;${A}\n2;${B}`],
    ['rows that were commented out', `Al,${A}\n#Cy,${C}\n  #Di,${C}\n##3,${C}\n#4, a note\nBo,${B}`],
    ['comments after addresses', `${A} # treasurer, was ${C}\n${B}\t#2`],
    ['a comment after a pasted line', `${A} ${B} # founders`],
    ['a table with totals', `name,wallet,wei\nAl,${A},1\nBo,${B},2\nTotal,,3${'0'.repeat(30)}`],
    ['totals in the column of addresses', `${A};1,5\n${B};2\nGrand total (2);3,5\n\n`],
    ['totals with no label', `${A},1\n${B},2\n,3`],
    ['a long table', `${`Zoë,${A}\n`.repeat(2000)}Bo,${B}`],
  ])('is read from %s', async (_, text) => {
    expect(await parse(text)).toEqual(IDS);
  });

  it('may mix chains, and name a contract account by its id', async () => {
    const solana = 'TokenkegQfeZyiNwAJbNbGKPFXCWuBvf9Ss623VQ5DA';
    expect(await parse(`F8D6E0586B0A20C7\neip155:8453:${A}\n${solana}`)).toEqual([
      'flow:emulator:0xf8d6e0586b0a20c7',
      `eip155:8453:${A}`,
      `solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp:${solana}`,
    ]);
  });

  it.each([
    ['a short address', `wallet\n${A}\n\n${B.slice(0, -1)}`, `Line 4: "${B.slice(0, -1)}" is not`],
    ['a bad first row, which is no heading', `${A.slice(0, -1)}\n${B}`, 'Line 1:'],
    ['an ENS name', `alice.eth\n${B}`, 'Line 1: "alice.eth"'],
    ['an address that a spreadsheet made a number of', `1.39085E+48\n${B}`, 'Line 1:'],
    ['a bad address in a pasted line', `${A}, 0x12, ${B}`, 'Line 1: "0x12"'],
    ['a bad address beside one good one', `${A}, ${B.slice(0, -1)}`, 'Line 1:'],
    ['a missing address', `name,wallet\nAl,${A}\nBo,`, 'Line 3: the address is missing'],
    ['two columns of addresses', `from,to\n${A},${B}`, 'Line 2: it has more than one address'],
    ['an open quotation mark', `${A}\n"${B}\n`, 'Line 2: a quotation mark'],
    ['a mistyped digit', `${B}\n${MISTYPED}`, `Line 2: ${MISTYPED} fails its checksum`],
    ['a mistyped digit in an id', `eip155:8453:${MISTYPED}`, 'fails its checksum'],
    ['stray quotation marks before addresses', `Al,${A}\n"Bo,${B}\nCy",${C}`, 'Line 2: a quotation mark'],
    ['stray quotation marks after addresses', `${A},"Al\n${B},Bo\n${C},Cy"`, 'Line 1: a quotation mark'],
    ['a stray mark that a nickname closes', `"Al,${A}\nBo "B" Li,${B}\nCy,${C}`, 'Line 1: a quotation mark'],
    ['a row that is a rank or a comment', `1,${A}\n#2,${B}`, 'Line 2: #2 may be a rank or a comment'],
    ['totals that are not last', `Al,${A}\nTotal,\nBo,${B}`, 'Line 2: the address is missing'],
    ['a bad address beside the word Total', `Al,${A}\nTotal,0x12`, 'Line 2: "0x12"'],
    ['only a heading', 'wallet\n', 'no addresses'],
    ['UTF-16 read as UTF-8', Buffer.from(A, 'utf16le').toString(), 'UTF-8'],
  ])('is refused for %s', async (_, text, advice) => {
    await expect(parse(text)).rejects.toThrow(advice);
  });

  it('gives only addresses that it holds, or a refusal, whatever surrounds them', async () => {
    const piece = fc.oneof(fc.constantFrom(A, B, '\n', ',', ';', '"', '\t', '#'), fc.string({ maxLength: 5 }));
    const property = fc.asyncProperty(fc.array(piece), async (pieces) => {
      const result = await parse(pieces.join('')).catch((error) => error);
      return Array.isArray(result) ? result.every((id) => IDS.includes(id)) : result.code === 'invalid_address';
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

it('writes and reads any amount of a token without loss', () => {
  const units = fc.bigInt({ min: 0n, max: 2n ** 256n });
  const property = fc.property(
    units,
    fc.nat(36),
    (value, decimals) => toUnits(fromUnits(value, decimals), decimals) === value,
  );
  fc.assert(property, {
    seed: 1,
    examples: [
      [0n, 0],
      [100n, 0],
      [1000n, 2],
    ],
  });
});
