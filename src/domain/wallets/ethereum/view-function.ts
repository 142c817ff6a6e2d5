import { type AbiFunction, type AbiParameter, encodeAbiParameters, parseAbiItem, toFunctionSelector } from 'viem';
import { SsoError } from '../../../lib/errors.ts';
import { failsChecksum, type Hex, isHex, keyWallet, parseAddress } from './address.ts';

/** Stands for the address of the wallet that is being checked. */
const WALLET = '$wallet';
const ONE_WORD = /^(u?int\d+|bool|address|bytes\d+)$/;
const EXAMPLE = '"function staked(address) view returns (uint256)"';

/** A contract's function as an admin wrote it, with its arguments as text. Each mistake is an `invalid_request`. */
export class ViewFunction {
  readonly name: string;
  readonly #selector: Hex;
  readonly #inputs: readonly AbiParameter[];
  /** The first value that it returns. */
  readonly #output: AbiParameter;

  constructor(
    signature: string,
    private readonly args: string[],
  ) {
    const abi = parseFunction(signature);
    const [output] = abi.outputs;
    if (!output) throw wrong('function', `Say what it returns, as in ${EXAMPLE}.`);
    if (abi.stateMutability !== 'view' && abi.stateMutability !== 'pure') {
      throw wrong('function', `Only a view or pure function can be a rule. If this is one, say so, as in ${EXAMPLE}.`);
    }
    if (!ONE_WORD.test(output.type)) {
      throw wrong('function', 'The first value that it returns must be a number, a bool, an address or bytes1 to 32.');
    }
    if (args.length !== abi.inputs.length) {
      throw wrong('args', `${abi.name} takes ${abi.inputs.length}, and the rule gives ${args.length}.`);
    }
    this.name = abi.name;
    this.#selector = toFunctionSelector(abi);
    this.#inputs = abi.inputs;
    this.#output = output;
  }

  get returnsNumber(): boolean {
    return /^u?int/.test(this.#output.type);
  }

  dataFor(wallet: Hex): Hex {
    const values = this.#inputs.map((input, at) => argumentOf(input, this.args[at], wallet, 'args'));
    return `${this.#selector}${encodeAbiParameters(this.#inputs, values).slice(2)}`;
  }

  /** The word that the function gives when it returns `text`. */
  wordOf(text: string, wallet: Hex): bigint {
    return BigInt(encodeAbiParameters([this.#output], [argumentOf(this.#output, text, wallet, 'equals')]));
  }

  /** A negative number would otherwise pass for a huge one. */
  numberIn(word: bigint): bigint {
    return this.#output.type.startsWith('int') ? BigInt.asIntN(256, word) : word;
  }
}

function parseFunction(signature: string): AbiFunction {
  const text = signature.replace(/\s+/g, ' ').replace(/ ?;$/, '');
  try {
    const item = parseAbiItem(text.startsWith('function ') ? text : `function ${text}`);
    if (item.type === 'function') return item;
  } catch {
    // viem's message is about its own API.
  }
  throw wrong('function', `This is not a function as Solidity declares it. Write it like ${EXAMPLE}.`);
}

/** An array or a struct is written as a JSON array of texts. */
function argumentOf(parameter: AbiParameter, written: unknown, wallet: Hex, field: string): unknown {
  const { type } = parameter;
  const [, itemType, length] = /^(.*)\[(\d*)\]$/.exec(type) ?? [];
  if (itemType || 'components' in parameter) {
    const items = readArray(written);
    const components = 'components' in parameter ? parameter.components : [];
    const types = itemType ? items?.map(() => ({ ...parameter, type: itemType })) : components;
    if (items && types?.length === items.length && (!length || Number(length) === items.length)) {
      return types.map((each, at) => argumentOf(each, items[at], wallet, field));
    }
  } else {
    const value = typeof written === 'object' ? undefined : scalarOf(type, String(written), wallet);
    if (value !== undefined) return value;
  }
  throw wrong(field, `${JSON.stringify(written).slice(0, 120)} is not of the type ${type}${hintFor(type)}.`);
}

function scalarOf(type: string, text: string, wallet: Hex): unknown {
  if (text === WALLET) return type === 'address' ? wallet : undefined;
  if (type === 'string') return text;
  if (type === 'bool') return /^(true|false)$/i.test(text) ? /^true$/i.test(text) : undefined;
  if (type === 'address') {
    const address = parseAddress(text);
    return address && !failsChecksum(text, keyWallet(address)) ? address : undefined;
  }
  const [, kind, size] = /^(bytes|u?int)(\d*)$/.exec(type) ?? [];
  if (kind === 'bytes') return isHex(text) && (!size || text.length === 2 + 2 * Number(size)) ? text : undefined;
  if (!kind || !/^(-?\d+|0x[0-9a-f]+)$/i.test(text)) return undefined;
  const number = BigInt(text);
  return (kind === 'int' ? BigInt.asIntN : BigInt.asUintN)(Number(size), number) === number ? number : undefined;
}

function readArray(written: unknown): unknown[] | undefined {
  try {
    // A large JSON number has lost digits.
    const items = typeof written === 'string' ? JSON.parse(written, refuseInexact) : written;
    return Array.isArray(items) ? items : undefined;
  } catch {
    return undefined;
  }
}

function refuseInexact(_key: string, value: unknown): unknown {
  return typeof value === 'number' && !Number.isSafeInteger(value) ? null : value;
}

function hintFor(type: string): string {
  if (/\]$|^tuple/.test(type)) return ', which is written as a JSON array of strings';
  if (type === 'address') return ', or fails its checksum';
  const [, size] = /^bytes(\d+)$/.exec(type) ?? [];
  return size ? `, which is 0x and ${2 * Number(size)} hex digits` : '';
}

function wrong(field: string, problem: string): SsoError {
  return new SsoError('invalid_request', `${field}: ${problem}`);
}
