import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readText } from '../../src/lib/text-file.ts';

const read = (bytes) => readText('list.csv', () => bytes);
const bytesOf = (text) => Buffer.from(text, 'latin1');

test('any text comes back from UTF-8 and UTF-16', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme' }), (tail) => {
      const text = `name: ${tail}`;
      for (const mark of ['', '\ufeff']) {
        const wide = () => Buffer.from(mark + text, 'utf16le');
        for (const bytes of [Buffer.from(mark + text), wide(), wide().swap16()]) expect(read(bytes)).toBe(text);
      }
    }),
    { seed: 1 },
  );
});

test('Windows-1252 is read, with the characters that Latin-1 lacks', () => {
  expect(read(bytesOf('Zo\xeb\x92s caf\xe9\r\n\xa0\xa0\xa0\xa05 \x80\r\n'))).toBe(
    'Zoë’s café\n\u00a0\u00a0\u00a0\u00a05 €\n',
  );
});

test('a line in Windows-1252 leaves the lines in UTF-8 as they are', () => {
  expect(read(Buffer.concat([Buffer.from('\ufeffZoë 東京\n'), bytesOf('Ren\xe9')]))).toBe('Zoë 東京\nRené');
});

test.each([
  ['Windows-1251', 'name\n\xcf\xf0\xe8\xe2\xe5\xf2'],
  ['Shift JIS', 'name\n\x93\x8c\x8b\x9e\x81\x42'],
  ['a picture', 'GIF\n\x01\x02\xff'],
])('%s is refused, with the line', (_, text) => {
  expect(() => read(bytesOf(text))).toThrow(/list\.csv: line 2 is not text in UTF-8.*Save it as UTF-8/);
});

test('UTF-16 that is cut short is refused', () => {
  expect(() => read(Buffer.from('\ufeffname', 'utf16le').subarray(0, -1))).toThrow(/UTF-16.*Save it as UTF-8/);
});
