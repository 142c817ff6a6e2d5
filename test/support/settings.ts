import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSettings } from '../../src/program/settings.ts';
import { temporaryFile } from './store.ts';

/** A home whose settings file has exactly this text or these bytes. It goes when the test ends. */
export function homeWith(content) {
  const home = temporaryFile('home');
  mkdirSync(join(home, 'config'), { recursive: true });
  writeFileSync(join(home, 'config', 'wallet-sso.yaml'), content);
  return home;
}

export function settingsFrom(content, environment = {}) {
  return loadSettings({ WALLET_SSO_HOME: homeWith(content), ...environment });
}
