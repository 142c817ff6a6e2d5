import { userInfo } from 'node:os';
import type { Command } from 'commander';
import type { CommandContext } from '../admin/cli/context.ts';
import { filterHelp } from '../admin/cli/help.ts';
import type { Terminal } from '../admin/cli/terminal.ts';
import { callerOf } from '../admin/operations/caller.ts';
import type { Environment } from '../platform/runtime/environment.ts';
import { createLog } from '../platform/runtime/log.ts';
import type { Core } from './core.ts';
import type { AllSettings } from './settings.ts';
import { loadSettings } from './settings.ts';

export function commandContext(program: Command, terminal: Terminal): CommandContext<Core> {
  const environment = () => environmentOf(terminal);
  return {
    terminal,
    environment,
    listIf: filterHelp(program, () => environment().settings),
    operator: (Operations) => async (work) => {
      const given = environment();
      const core = await (await import('./core.ts')).openCore(given);
      try {
        await work(new Operations(core, callerOf(core.audit, `command:${userName()}`)));
      } finally {
        await core.close();
      }
    },
  };
}

/** A command's log has warnings alone, which go to standard error in words. */
function environmentOf(terminal: Terminal): Environment<AllSettings> {
  const write = (line: string) => {
    const { level, time, msg, ...details } = JSON.parse(line);
    terminal.note(`Warning: ${msg} ${JSON.stringify(details)}`);
  };
  return {
    settings: loadSettings(terminal.process.env),
    log: createLog({ level: 'warn' }, { write }),
    clock: Date.now,
  };
}

/** In a container, the user may have a number and no name. */
function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return String(process.getuid?.());
  }
}
