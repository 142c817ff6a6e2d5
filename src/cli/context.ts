import { userInfo } from 'node:os';
import type { Operations } from '../admin/operations/index.ts';
import { loadSettings } from '../config/load.ts';
import type { Surroundings } from '../core.ts';
import { createLog } from '../log.ts';
import { SignOut } from '../oidc/sign-out.ts';
import type { Terminal } from './terminal.ts';

/** A command's log has warnings alone, which go to standard error in words. */
export function surroundingsOf(terminal: Terminal): Surroundings {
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

/** Opens the store that the server uses, so that a change takes effect at once. */
export async function operate(terminal: Terminal, work: (operations: Operations) => Promise<void>): Promise<void> {
  const surroundings = surroundingsOf(terminal);
  const [{ openCore }, { createOperations }] = await Promise.all([
    import('../core.ts'),
    import('../admin/operations/index.ts'),
  ]);
  const core = await openCore(surroundings);
  try {
    const signOut = new SignOut(core);
    await work(createOperations({ ...core, signOut }, `command:${userName()}`));
  } finally {
    await core.close();
  }
}

/** In a container, the user may have a number and no name. */
function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return String(process.getuid?.());
  }
}
