import { LineCounter, parseDocument, visit } from 'yaml';
import { SsoError } from '../errors.ts';

/** Leaves every value as text (or null), for `coerce` to type. Errors quote no line, since it may hold a secret. */
export function parseYaml(text: string, source: string): unknown {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { schema: 'failsafe', customTags: ['null'], lineCounter, prettyErrors: false });
  const [problem] = [...document.errors, ...document.warnings];
  if (problem) {
    const { line } = lineCounter.linePos(problem.pos[0]);
    const advice = 'Check the indentation, and put quotes around a value with special characters.';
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
