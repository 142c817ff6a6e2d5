import { type Document, isCollection, isScalar, LineCounter, type Node, parseDocument, visit } from 'yaml';
import { messageOf, SsoError } from '../../lib/errors.ts';
import { UNFILLED } from './templates.ts';
import { REFERENCE } from './variables.ts';

const MAX_ALIASES = 10_000;

/** Spaces that YAML takes for letters, as text from a web page or a word processor has them. */
const ODD_SPACE = String.raw`[\u00a0\u2000-\u200a\u202f\u3000]`;
const QUOTED_OR_LAYOUT = new RegExp(
  [
    String.raw`("(?:[^"\\\n]|\\.)*"|(?<!\w)'[^'\n]*')`,
    String.raw`(?=${ODD_SPACE})(?<=^[\s-]*|[,[{"'\]}] *|(?:^|[-{,])\s*[\w<."-]+: *)${ODD_SPACE}\s*?(?=\S|$)`,
    String.raw`${ODD_SPACE}+(?= *(?:#\s|[\]}]|$))`,
  ].join('|'),
  'gm',
);

/** Stand for the braces of `${NAME}` while the text is parsed, where they would end `{ secret: ${NAME} }` early. */
const [OPEN, CLOSE] = ['\ufdd0', '\ufdd1'];

/** Leaves every value as text (or null), for `coerce` to type. Errors quote no line, since it may hold a secret. */
export function parseYaml(written: string, source: string): unknown {
  const text = written
    .replace(QUOTED_OR_LAYOUT, (match, quoted?: string) => quoted ?? match.replace(/[^\n]/g, ' '))
    .replace(REFERENCE, (reference) => reference.replace('{', OPEN).replace('}', CLOSE));
  const lineCounter = new LineCounter();
  const document = parseDocument(text, {
    schema: 'failsafe',
    customTags: ['null'],
    merge: true,
    lineCounter,
    prettyErrors: false,
  });
  const refuse = (offset: number, problem: (line: string) => string): never => {
    const { line } = lineCounter.linePos(offset);
    throw new SsoError('invalid_settings', `${source}, line ${line}: ${problem(text.split('\n')[line - 1] ?? '')}`);
  };

  const [error] = [...document.errors, ...document.warnings];
  if (error) refuse(error.pos[0], (line) => `not valid YAML (${error.code}). ${adviceOn(line)}`);
  checkNodes(document, (node, problem) => refuse(node.range?.[0] ?? 0, () => problem));
  visit(document, {
    Scalar(_key, node) {
      if (typeof node.value === 'string') node.value = node.value.replaceAll(OPEN, '{').replaceAll(CLOSE, '}');
    },
  });
  try {
    return document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (cause) {
    throw new SsoError('invalid_settings', `${source}: not valid YAML (${messageOf(cause)}). Check each * and <<.`);
  }
}

/** Refuses what is valid YAML, but not what its writer meant. */
function checkNodes(document: Document, refuse: (node: Node, problem: string) => never): void {
  visit(document, {
    Scalar(_key, node) {
      if (node.value === null && /^\S/.test(node.comment ?? '')) {
        refuse(node, '# starts a comment. Put the value in quotes.');
      }
    },
    Pair(_key, { key }) {
      if (isCollection(key)) refuse(key, `a value is in double braces. ${UNFILLED}`);
      if (!isScalar(key)) return;
      const hidden = typeof key.value === 'string' && hiddenCharacterIn(key.value);
      if (hidden) refuse(key, hidden);
    },
    Alias(_key, alias, ancestors) {
      const target = alias.resolve(document);
      if (!target) refuse(alias, 'no & above it has this name. Put quotes around a value that starts with *.');
      else if (ancestors.includes(target)) refuse(alias, 'this * is inside the block that it names.');
    },
  });
}

/** Names what cannot be seen in an editor. */
function adviceOn(line: string): string {
  if (/^ *\t/.test(line)) return 'It is indented with a tab. Use spaces.';
  if (line.startsWith('```')) return 'It is a Markdown fence, which came along with the text. Remove both.';
  if (/\{\{|\{%|<%|\$\{|([%@])\w+\1/.test(line)) return `${UNFILLED} If it is not, put the value in quotes.`;
  return hiddenCharacterIn(line) ?? 'Check the indentation, and put quotes around a value with special characters.';
}

function hiddenCharacterIn(text: string): string | undefined {
  const [found] = /[^\P{Zs} ]|\p{Cf}/u.exec(text) ?? [];
  if (!found) return undefined;
  const kind = /\p{Zs}/u.test(found) ? 'a no-break space or the like' : 'an invisible character';
  const code = found.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0');
  return `It has ${kind} (U+${code}), as text from a web page may. Type the line again.`;
}
