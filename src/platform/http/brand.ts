import { readFileSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { wrongSetting } from '../config/load.ts';
import type { Settings } from '../config/schema.ts';
import type { Assets } from './assets.ts';

const IMAGE_TYPES = ['.png', '.jpg', '.jpeg', '.webp', '.svg'];

/** The branding as the views need it. A colour goes in a style sheet, since the CSP allows no inline style. */
export function brandOf(settings: Settings, assets: Assets, basePath: string) {
  const { color, logo, ...rest } = settings.branding;
  const serve = (name: string, content: Buffer) => {
    assets.add(name, content);
    return basePath + assets.path(name);
  };
  return {
    ...rest,
    styleUrl: color && serve('brand.css', Buffer.from(`:root{--brand:${color};--on-brand:${textColorOn(color)}}`)),
    logoUrl: !logo || logo.startsWith('https://') ? logo : serve(`logo${extname(logo)}`, readLogo(settings, logo)),
  };
}

function readLogo(settings: Settings, file: string): Buffer {
  const path = resolve(settings.home, file);
  try {
    if (IMAGE_TYPES.includes(extname(file).toLowerCase())) return readFileSync(path);
  } catch {
    throw wrongSetting(settings, ['branding', 'logo'], `Cannot read ${path}.`);
  }
  throw wrongSetting(
    settings,
    ['branding', 'logo'],
    `Give an https URL, or a file that ends in ${IMAGE_TYPES.join(', ')}.`,
  );
}

/** Whichever of black and white has more contrast, by WCAG's relative luminance. */
function textColorOn(color: string): string {
  const [red = 0, green = 0, blue = 0] = [...Buffer.from(color.slice(1), 'hex')]
    .map((channel) => channel / 255)
    .map((level) => (level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 ? '#000' : '#fff';
}
