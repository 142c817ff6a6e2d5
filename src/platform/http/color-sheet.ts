/** Sets the colour of buttons. It is a style sheet of its own, since the CSP allows no inline style. */
export function colorSheet(color: string): Buffer {
  return Buffer.from(`:root{--brand:${color};--on-brand:${textColorOn(color)}}`);
}

/** The sheet for an app's colour, which its name holds: `color-4f46e5.css`. */
export function colorSheetNamed(file: string): Buffer | undefined {
  const digits = /^color-([\da-f]{6})\.css$/i.exec(file)?.[1];
  return digits ? colorSheet(`#${digits}`) : undefined;
}

/** Whichever of black and white has more contrast, by WCAG's relative luminance. */
function textColorOn(color: string): string {
  const [red = 0, green = 0, blue = 0] = [...Buffer.from(color.slice(1), 'hex')]
    .map((channel) => channel / 255)
    .map((level) => (level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 ? '#000' : '#fff';
}
