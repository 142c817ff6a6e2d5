import { type Command, Help, type Option } from 'commander';
import type { PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import { SsoError } from '../../lib/errors.ts';
import type { Settings } from '../../platform/config/schema.ts';

type HelpSettings = Settings & PasskeySettings & { registration: { enabled: boolean } };
type Condition = (settings: HelpSettings) => boolean;

/** Has `--help` list a command or a flag only while its feature is on. It works all the same. */
export type ListIf = <Item extends Command | Option>(isOn: Condition, item: Item) => Item;

/** Call this before adding commands, which inherit the program's help. Only help that is asked for reads the settings. */
export function filterHelp(program: Command, readSettings: () => HelpSettings): ListIf {
  const conditions = new Map<Command | Option, Condition>();
  let settings: HelpSettings | undefined;

  function isListed(item: Command | Option): boolean {
    const isOn = conditions.get(item);
    if (!isOn) return true;
    try {
      settings ??= readSettings();
    } catch (error) {
      // A mistake in the settings is no reason to give no help.
      if (error instanceof SsoError) return true;
      throw error;
    }
    return isOn(settings);
  }

  program.configureHelp({
    ...program.configureHelp(),
    visibleCommands: (command) => new Help().visibleCommands(command).filter(isListed),
    visibleOptions: (command) => new Help().visibleOptions(command).filter(isListed),
  });
  return (isOn, item) => {
    conditions.set(item, isOn);
    return item;
  };
}
