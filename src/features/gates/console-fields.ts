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
