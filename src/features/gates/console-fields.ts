import type { Field } from '../../admin/console/forms.ts';
import type { Rule } from './gate.ts';

const chainId: Field = { name: 'chainId', label: 'Chain', control: 'select', numeric: true };
const contract: Field = { name: 'contract', label: 'Contract', placeholder: '0x…' };
const flowContract: Field = { name: 'contract', label: 'Contract', placeholder: 'A.<address>.<name>' };
const amount: Field = { name: 'min', label: 'Least balance, in whole tokens' };
const count: Field = { name: 'min', label: 'Least number held', placeholder: '1' };
const decimals: Field = {
  name: 'decimals',
  label: 'Decimals',
  control: 'number',
  placeholder: 'Read from the contract',
};
const name: Field = { name: 'name', label: 'Name to show people (optional)' };

export const RULE_KINDS: Record<Rule['type'], { title: string; fields: Field[] }> = {
  erc20: {
    title: 'ERC-20 balance',
    fields: [chainId, contract, amount, decimals, name],
  },
  erc721: { title: 'ERC-721 collection', fields: [chainId, contract, count, name] },
  erc1155: { title: 'ERC-1155 item', fields: [chainId, contract, { name: 'id', label: 'Item id' }, count, name] },
  native: {
    title: 'Native coin balance',
    fields: [chainId, { name: 'min', label: 'Least balance, in whole coins' }, name],
  },
  call: {
    title: 'Result of a function',
    fields: [
      chainId,
      contract,
      {
        name: 'function',
        label: 'Function',
        placeholder: 'staked(address) view returns (uint256)',
        hint: 'A view function, as Solidity declares it.',
      },
      { name: 'args', label: 'Arguments', control: 'lines', hint: 'One on each line. $wallet stands for the wallet.' },
      { name: 'min', label: 'Least result', hint: 'As the function returns it, with no decimal point.' },
      { name: 'equals', label: 'Or the exact result', hint: 'Such as true, a number or $wallet.' },
      name,
      {
        name: 'sum',
        label: 'Add up linked wallets',
        control: 'switch',
        hint: 'For an amount, not for a level or a date.',
      },
    ],
  },
  'safe-owner': { title: 'Owner of a Safe', fields: [chainId, { ...contract, label: 'Safe' }, name] },
  'spl-token': {
    title: 'Solana token balance',
    fields: [{ name: 'mint', label: 'Mint' }, amount, { ...decimals, placeholder: 'Read from the mint' }, name],
  },
  'flow-nft': { title: 'Flow NFT collection', fields: [flowContract, count, name] },
  'flow-token': { title: 'Flow token balance', fields: [flowContract, amount, name] },
  addresses: {
    title: 'List of addresses',
    fields: [
      {
        name: 'addresses',
        label: 'Addresses',
        control: 'lines',
        rows: 6,
        hint: 'One on each line, or a CSV export with its header.',
      },
    ],
  },
};
