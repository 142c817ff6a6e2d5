import { Argument, type Command, Option } from 'commander';
import { readInput, readJsonInput, wholeNumber } from '../../admin/cli/arguments.ts';
import type { CommandContext } from '../../admin/cli/context.ts';
import { aligned, examples } from '../../admin/cli/layout.ts';
import { SsoError } from '../../lib/errors.ts';
import { isRecord } from '../../lib/input.ts';
import { type Gate, RULE_TYPES, type Rule } from './gate.ts';
import type { Dependencies, GateView } from './operations.ts';
import { GateOperations } from './operations.ts';
import { describeContract } from './wording.ts';

interface RuleFlags {
  arg?: string[];
  file?: string;
  match?: Gate['match'];
  replace?: number;
}

export function addCommands(program: Command, { terminal, operator }: CommandContext<Dependencies>): void {
  const operate = operator(GateOperations);
  const command = program.command('gates').description('Define groups by the tokens that people hold, or by a list');
  const show = (gate: GateView) => terminal.result(gate, describe(gate));
  const matchOption = () => new Option('--match <how>', 'Whether one rule is enough.').choices(['any', 'all']);

  command
    .command('list')
    .description('List the groups that have rules')
    .addHelpText('after', examples('gates list'))
    .action(() =>
      operate(async (gates) => {
        const all = await gates.list();
        await terminal.result(
          all,
          all.map(describe).join('\n\n') || 'No group has rules. See: wallet-sso gates add -h',
        );
      }),
    );

  command
    .command('show <group>')
    .description("Show a group's rules. With --json, in the form that `gates set` takes, lists included")
    .addHelpText('after', examples('gates show holders', 'gates show holders --json > holders.json'))
    .action((group: string) =>
      operate(async (gates) => {
        const gate = await gates.get(group);
        await terminal.result(gate, ...(await gates.list()).filter((each) => each.group === group).map(describe));
      }),
    );

  command
    .command('add')
    .description('Add a rule to a group')
    .argument('<group>', 'The group that the rule earns.')
    .addArgument(new Argument('<type>', 'What the rule asks for.').choices(RULE_TYPES))
    .option('--chain-id <id>', "The contract's chain, from the setting ethereum.chains.", wholeNumber)
    .option('--contract <address>', 'Its address, or on Flow A.<address>.<name>.')
    .option('--mint <address>', "An SPL token's mint.")
    .option('--min <amount>', "The least held, in whole tokens, or a function's least raw result. Default for NFTs: 1.")
    .option('--function <declaration>', 'A view function, as Solidity declares it.')
    .option('--arg <value>', "One of its arguments, in order. '$wallet' stands for the wallet.", append)
    .option('--equals <value>', 'What the function must return, in place of --min.')
    .option('--sum', "Adds up the function's results for a person's wallets.")
    .option('--id <id>', "An ERC-1155 token's id.")
    .option('--decimals <number>', 'For an ERC-20 contract that does not tell its own.', wholeNumber)
    .option('--name <name>', 'What to call the token when telling people what they need.')
    .option('--file <file>', 'The addresses of a list, as lines or CSV, or - for standard input.')
    .option('--replace <number>', 'Takes the place of the rule with this number.', wholeNumber)
    .addOption(matchOption())
    .addHelpText(
      'after',
      examples(
        'gates add holders erc20 --chain-id 1 --contract 0x6B17...1d0F --min 100',
        'gates add whales native --chain-id 8453 --min 1.5',
        "gates add stakers call --chain-id 1 --contract 0x5FbD...0aa3 --function 'staked(address) view returns (uint256)' --arg '$wallet' --min 5",
        'gates add signers safe-owner --chain-id 1 --contract 0x849D...039d',
        'gates add holders spl-token --mint EPjF...Dt1v --min 10',
        'gates add fans flow-nft --contract A.0b2a3299cc857e29.TopShot',
        'gates add beta addresses --file testers.csv',
        'gates add beta addresses --file testers.csv --replace 1',
      ),
    )
    .action((group: string, type: Rule['type'], { file, match, replace, arg: args, ...details }: RuleFlags) =>
      operate(async (gates) => {
        if ((type === 'addresses') !== (file !== undefined)) {
          throw new SsoError('invalid_request', 'A rule of the type addresses takes --file, and no other does.');
        }
        gates.checkEditable(group.trim());
        const list = file && { addresses: await gates.readAddresses(await readInput(file, terminal)) };
        const gate = await findGate(gates, group);
        const rules: unknown[] = gate?.rules ?? [];
        const rule = { type, ...details, ...(args && { args }), ...list };
        rules[replace === undefined ? rules.length : indexOfRule(replace, rules)] = rule;
        await show(await gates.set({ group, match: match ?? gate?.match, rules }));
      }),
    );

  command
    .command('set <group>')
    .description("Replace all of a group's rules from a JSON file, or change how they combine")
    .option('--file <file>', 'JSON as `gates show --json` prints it, or - for standard input.')
    .addOption(matchOption())
    .addHelpText('after', examples('gates set holders --match all', 'gates set holders --file holders.json'))
    .action((group: string, { file, match }: RuleFlags) =>
      operate(async (gates) => {
        if (!file && !match) throw new SsoError('invalid_request', 'Give --file or --match.');
        const gate = file ? await readJsonInput(file, terminal) : await gates.get(group);
        if (!isRecord(gate)) throw new SsoError('invalid_file', 'Give JSON such as {"match": "any", "rules": [...]}.');
        await show(await gates.set({ ...gate, group, match: match ?? gate.match }));
      }),
    );

  command
    .command('remove <group>')
    .description("Remove a group's rules, or one of them")
    .option('--rule <number>', 'Only the rule with this number, as `gates show` has it.', wholeNumber)
    .addHelpText('after', examples('gates remove holders --rule 2', 'gates remove holders --yes'))
    .action((group: string, { rule }: { rule?: number }) =>
      operate(async (gates) => {
        gates.checkEditable(group);
        const gate = await gates.get(group);
        const rules = rule === undefined ? [] : gate.rules.toSpliced(indexOfRule(rule, gate.rules), 1);
        await terminal.confirm(`This removes ${rules.length > 0 ? `rule ${rule}` : 'every rule'} of ${group}.`);
        if (rules.length > 0) return show(await gates.set({ ...gate, rules }));
        await gates.remove(group);
        await terminal.result({ group, removed: true }, `Nobody earns ${group} any more.`);
      }),
    );

  command
    .command('inspect <address>')
    .description('Find what is at a contract address on each chain, and which rule suits it')
    .addHelpText('after', examples('gates inspect 0x6B17...1d0F'))
    .action((address: string) =>
      operate(async (gates) => {
        const found = await gates.findContracts(address);
        await terminal.result(found, aligned(found.map((each) => [each.type, describeContract(each)])));
      }),
    );

  command
    .command('test <group> <address>')
    .description("Try a group's rules on one wallet")
    .addHelpText('after', examples('gates test holders 0xf39F...2266'))
    .action((group: string, address: string) =>
      operate(async (gates) => {
        const test = await gates.test(group, address);
        const word = (met: boolean | null) => (met === null ? 'unknown' : met ? 'met' : 'not met');
        const rules = test.rules.flatMap(({ needs, met, found }, at) => [
          [`${at + 1}.`, word(met), needs],
          ['', '', found],
        ]);
        const verdict = test.earned === null ? 'may or may not earn' : test.earned ? 'earns' : 'does not earn';
        if (test.earned === null) terminal.exitCode = 1;
        await terminal.result(test, `${test.wallet} ${verdict} ${group}.`, aligned(rules));
      }),
    );
}

function append(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

async function findGate(gates: GateOperations, name: string): Promise<Gate | undefined> {
  const group = name.trim();
  return (await gates.list()).some((gate) => gate.group === group) ? gates.get(group) : undefined;
}

function indexOfRule(number: number, rules: unknown[]): number {
  if (number >= 1 && number <= rules.length) return number - 1;
  throw new SsoError('not_found', `There is no rule ${number}. The group has ${rules.length}.`);
}

function describe({ group, match, source, rules }: GateView): string {
  const lines = rules.map(({ needs, count }, at) => [`  ${at + 1}.`, count ? `${needs} (${count} listed)` : needs]);
  return `${group}${source ? ' (read-only, from the settings)' : ''} takes${rules.length > 1 ? ` ${match} of` : ''}:\n${aligned(lines)}`;
}
