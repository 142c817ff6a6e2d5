import { readFileSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { wrongSetting } from '../config/load.ts';
import type { Settings } from '../config/schema.ts';
import type { Assets } from './assets.ts';
import { colorSheet } from './color-sheet.ts';

const IMAGE_TYPES = ['.png', '.jpg', '.jpeg', '.webp', '.svg'];

/** The branding as the views need it. */
export function brandOf(settings: Settings, assets: Assets, basePath: string) {
  const { color, logo, ...rest } = settings.branding;
  const serve = (name: string, content: Buffer) => {
    assets.add(name, content);
    return basePath + assets.path(name);
  };
  return {
    ...rest,
    styleUrl: color && serve('brand.css', colorSheet(color)),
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
