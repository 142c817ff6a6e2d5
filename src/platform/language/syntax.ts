import { IntlMessageFormat } from 'intl-messageformat';

/**
 * A message is ICU MessageFormat with no tags and no quoting, so that `<b>` and `l'{app}` mean what they seem to.
 * Digits are Latin in every language, as they are in codes and addresses.
 */
export function compile(message: string, tag: string): IntlMessageFormat {
  return new IntlMessageFormat(message.replaceAll("'", "''"), `${tag}-u-nu-latn`, undefined, { ignoreTag: true });
}

type Elements = ReturnType<IntlMessageFormat['getAst']>;

/** Whether the message shows this value, whichever form each of its plurals takes. */
export function alwaysShows(message: string, name: string): boolean {
  const isIn = (elements: Elements): boolean =>
    elements.some((element) => {
      if (!('pluralType' in element)) return element.type === 1 && element.value === name;
      return element.value === name || Object.values(element.options).every(({ value }) => isIn(value));
    });
  return isIn(compile(message, 'en').getAst());
}

/** The names that a message uses, and the forms that it gives for each plural. Throws if it is not well formed. */
export function placeholdersOf(message: string) {
  const names = new Set<string>();
  const plurals: { name: string; forms: string[] }[] = [];
  const visit = (elements: Elements) => {
    for (const element of elements) {
      if (!('value' in element) || element.type === 0) continue;
      names.add(element.value);
      if ('pluralType' in element) {
        plurals.push({ name: element.value, forms: Object.keys(element.options) });
        for (const { value } of Object.values(element.options)) visit(value);
      } else if (element.type !== 1) throw new SyntaxError('UNSUPPORTED_FORMAT');
    }
  };
  visit(compile(message, 'en').getAst());
  return { names, plurals };
}
