// The registry's keys are hashes of what this file returns. To fold more, add a spelling: a changed one frees old names.

/** Letters that Unicode does not decompose, as databases and transliterators read them. */
const PLAIN_LETTERS = pairs(
  'ß:ss æ:ae œ:oe þ:th ð:d đ:d ħ:h ı:i ł:l ø:o ŧ:t ŋ:n ĸ:k ə:e ς:σ ґ:г ' +
    'ぁ:あ ぃ:い ぅ:う ぇ:え ぉ:お っ:つ ゃ:や ゅ:ゆ ょ:よ ゎ:わ ゕ:か ゖ:け',
);
/** Digits, and Cyrillic and Greek letters, that read as Latin letters. */
const LOOK_ALIKES = pairs(
  '0:o 1:l а:a е:e к:k о:o р:p с:c у:y х:x і:i ј:j ѕ:s һ:h ԁ:d ԛ:q ԝ:w ӏ:l α:a ι:i κ:k ν:v ο:o ρ:p υ:u χ:x ξ:e',
);
/** Numerals that are no decimal digits to Unicode, but that its collation takes for them. */
const NUMERALS = pairs(
  '౸:0 ౹:1 ౺:2 ౻:3 ౼:1 ౽:2 ౾:3 ༪:1 ༫:2 ༬:3 ༭:4 ༮:5 ༯:6 ༰:7 ༱:8 ༲:9 ༳:0 ፩:1 ፪:2 ፫:3 ፬:4 ፭:5 ፮:6 ፯:7 ፰:8 ፱:9 ' +
    '៰:0 ៱:1 ៲:2 ៳:3 ៴:4 ៵:5 ៶:6 ៷:7 ៸:8 ៹:9 ᧚:1 〇:0 〡:1 〢:2 〣:3 〤:4 〥:5 〦:6 〧:7 〨:8 〩:9',
);
const KATAKANA_TO_HIRAGANA = -0x60;

/** The forms in which an app or a reader could take a name for another. Two names that share one are the same name. */
export function spellingsOf(name: string): string[] {
  const variants = new Set([name, name.replaceAll('I', 'l')]);
  // Some apps drop all that is not ASCII. Names with nothing else before the dot would all become one.
  if (/^[^.]*[a-z]/i.test(name)) variants.add(name.replace(/\P{ASCII}/gu, ''));
  return [...new Set([...variants].map((variant) => asRead(fold(variant))))];
}

/** Whether a name could pass for an address, or for the name that `Usernames` makes up. */
export function looksLikeAddress(name: string): boolean {
  const folded = fold(name);
  const isHex = /ox[\da-fol]{16}|[\da-fol]{24}/.test(replaceEach(folded, LOOK_ALIKES));
  const isBase58 = name.split('.').some((label) => /^(?=.*\d)(?=.*[a-z])[a-z\d]{32,44}$/.test(fold(label)));
  return isHex || isBase58;
}

/** Without case, accents, width or punctuation, as the loosest of apps and database collations compare names. */
function fold(name: string): string {
  const bare = name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')
    .replace(/[^\P{Nd}0-9]/gu, digitValue)
    .replace(/[ァ-ヶ]/g, (kana) => String.fromCharCode(kana.charCodeAt(0) + KATAKANA_TO_HIRAGANA));
  return replaceEach(replaceEach(bare, PLAIN_LETTERS), NUMERALS);
}

function asRead(folded: string): string {
  return replaceEach(folded, LOOK_ALIKES).replaceAll('m', 'rn');
}

/** Unicode keeps each script's digits together, from zero to nine. */
function digitValue(digit: string): string {
  const codePoint = digit.codePointAt(0) ?? 0;
  let before = 0;
  while (/\p{Nd}/u.test(String.fromCodePoint(codePoint - before - 1))) before++;
  return String(before % 10);
}

function replaceEach(text: string, replacements: Map<string, string>): string {
  return text.replace(/[^a-z]/gu, (character) => replacements.get(character) ?? character);
}

function pairs(list: string): Map<string, string> {
  return new Map(list.split(' ').map((pair) => [pair.charAt(0), pair.slice(2)]));
}
