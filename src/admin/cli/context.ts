import type { Environment } from '../../platform/runtime/environment.ts';
import type { OperationsClass } from '../operations/caller.ts';
import type { ListIf } from './help.ts';
import type { Terminal } from './terminal.ts';

/** What a feature's commands are given. Nothing is read or opened until a command runs. */
export interface CommandContext<out Dependencies> {
  terminal: Terminal;
  listIf: ListIf;
  /** Reads the settings. */
  environment: () => Environment;
  /** Returns a way to run a command with these operations, on the store that the server uses. */
  operator: <T>(Operations: OperationsClass<Dependencies, T>) => Operate<T>;
}

export type Operate<Operations> = (work: (operations: Operations) => Promise<void>) => Promise<void>;
