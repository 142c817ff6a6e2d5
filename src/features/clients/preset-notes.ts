import { escapeHtml } from '../../platform/language/language.ts';

/** A preset's note as HTML. Of Markdown, notes use code, bold and links. The console has no docs to link to. */
export function htmlOfNote(note: string): string {
  const prose = (text: string) =>
    text
      .replace(/\*\*(.+?)\*\*/g, '<strong>$1</strong>')
      .replace(/\[(.+?)\]\(\.\.\/(.+?)\)/g, '<code>docs/$2</code>')
      .replace(/\[(.+?)\]\(.+?\)/g, '$1');
  return escapeHtml(note)
    .split('`')
    .map((part, index) => (index % 2 === 1 ? `<code>${part}</code>` : prose(part)))
    .join('');
}
