import type { Page } from 'playwright-core';
import type { PresetName } from '../../src/domain/clients/presets/names.ts';
import type { RunningProgram } from '../support/programs.ts';

export interface Launch {
  /** The app's own folder. It is empty at the first start, and kept for a restart. */
  cwd: string;
  /** To listen on, at 127.0.0.1. */
  port: number;
  /** The app's public URL. */
  origin: string;
  /** Each text that `clients add` printed. The app learns of the provider in no other way. */
  printed: string[];
}

/** One sign-in to an app. */
interface AppSession {
  /** Whom the app takes the person for, or undefined once it has signed them out. Any other answer throws. */
  user(): Promise<string | undefined>;
  /** Whether the app treats them as a member of its `group`. */
  isInGroup?(): Promise<boolean>;
  /** In the app's own way, to the page where that ends. */
  signOut(): Promise<void>;
}

/** A real app, unchanged. Its settings must keep it from contacting anything but loopback. */
export interface WholeApp {
  preset: PresetName;
  /** What its `--url` has after the origin. */
  path?: string;
  /** A group that means something in the app, if it has groups. */
  group?: string;
  signsOutOfProvider: boolean;
  launch(launch: Launch): Promise<RunningProgram>;
  /** Takes the browser from the app to the provider's sign-in page. */
  beginSignIn(page: Page, origin: string): Promise<void>;
  /** Does whatever the app asks once the person has agreed on that page. */
  finishSignIn(page: Page, origin: string, printed: string[]): Promise<AppSession>;
}
