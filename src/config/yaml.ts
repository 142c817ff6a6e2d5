import { LineCounter, parseDocument, visit } from 'yaml';
import { SsoError } from '../errors.ts';

/** Leaves every value as text (or null), for `coerce` to type. Errors quote no line, since it may hold a secret. */
export function parseYaml(text: string, source: string): unknown {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { schema: 'failsafe', customTags: ['null'], lineCounter, prettyErrors: false });
  const [problem] = [...document.errors, ...document.warnings];
  if (problem) {
    const { line } = lineCounter.linePos(problem.pos[0]);
    const advice = adviceOn(text.split('\n')[line - 1] ?? '');
    throw new SsoError('invalid_settings', `${source}, line ${line}: not valid YAML (${problem.code}). ${advice}`);
  }
  visit(document, {
    Scalar(_key, { value, comment, range }) {
      if (value !== null || !/^\S/.test(comment ?? '')) return;
      const { line } = lineCounter.linePos(range?.[0] ?? 0);
      throw new SsoError('invalid_settings', `${source}, line ${line}: # starts a comment. Put the value in quotes.`);
    },
  });
  try {
    return document.toJS();
  } catch {
    throw new SsoError('invalid_settings', `${source}: not valid YAML. Put quotes around a value that starts with *.`);
  }
}

/** Names what cannot be seen in an editor. */
function adviceOn(line: string): string {
  if (/^ *\t/.test(line)) return 'It is indented with a tab. Use spaces.';
  if (line.includes('\u00a0')) return 'It has a no-break space, as text from a web page may. Type its spaces again.';
  return 'Check the indentation, and put quotes around a value with special characters.';
}
