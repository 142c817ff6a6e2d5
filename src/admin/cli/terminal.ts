import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { type ErrorCode, messageOf, SsoError } from '../../lib/errors.ts';
import { printable, printableJson } from '../../lib/printable.ts';
import type { Variables } from '../../platform/config/environment.ts';

const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

/** The parts of `process` that a command uses. */
export interface Process {
  env: Variables;
  stdin: Readable & { isTTY?: boolean };
  stdout: Writable & { isTTY?: boolean };
  stderr: Writable & { isTTY?: boolean };
}

/** Standard output gets a command's result and nothing else. All that is said beside it goes to standard error. */
export class Terminal {
  exitCode = 0;
  #progressAt: number | undefined;

  constructor(
    readonly process: Process,
    readonly mode: { json: boolean; yes: boolean },
  ) {}

  /** `value` for a script, or `paragraphs` for a person. */
  result(value: unknown, ...paragraphs: (string | false | undefined)[]): Promise<void> {
    this.#clearProgress();
    const text = this.mode.json ? printableJson(value) : printable(paragraphs.filter(Boolean).join('\n\n'));
    const { stdout } = this.process;
    // The callback hears of it too. A reader that has seen enough, as `head` has, is no failure.
    stdout.on('error', () => {});
    return new Promise((resolve, reject) => {
      stdout.write(`${text}\n`, (error?: NodeJS.ErrnoException | null) => {
        if (!error || error.code === 'EPIPE') resolve();
        else reject(new SsoError('invalid_file', `The command ran, but its result was lost: ${messageOf(error)}`));
      });
    });
  }

  note(text: string): void {
    this.#clearProgress();
    this.process.stderr.write(`${printable(text)}\n`);
  }

  fail(error: SsoError): void {
    const reason = error.code === 'store_unavailable' && error.cause ? ` (${messageOf(error.cause)})` : '';
    this.note(error.message + reason);
    if (this.mode.json) this.process.stdout.write(`${printableJson(error)}\n`);
  }

  /** Returns only if the answer is yes. */
  async confirm(consequence: string, code: ErrorCode = 'invalid_request'): Promise<void> {
    if (this.mode.yes) return;
    const { stdin, stderr } = this.process;
    if (!stdin.isTTY) {
      throw new SsoError(code, `${consequence}\nThere is no terminal to ask on. Add --yes to go on.`);
    }
    this.note(consequence);
    const lines = createInterface({ input: stdin, output: stderr });
    const answer = await new Promise<string | undefined>((resolve) => {
      lines.once('close', () => resolve(undefined)).question('Go on? [y/N] ', resolve);
    });
    lines.close();
    if (answer === undefined) stderr.write('\n');
    if (!/^y(es)?$/i.test(answer?.trim() ?? '')) throw new SsoError(code, 'Nothing was changed.');
  }

  /** One line that is drawn over itself, on a terminal alone. */
  progress(text: string): void {
    const now = performance.now();
    if (!this.process.stderr.isTTY || now < (this.#progressAt ?? -REDRAW_MS) + REDRAW_MS) return;
    this.#progressAt = now;
    this.process.stderr.write(CLEAR_LINE + text);
  }

  #clearProgress(): void {
    if (this.#progressAt !== undefined) this.process.stderr.write(CLEAR_LINE);
    this.#progressAt = undefined;
  }
}
