import { temporaryFile } from '../support/store.ts';
import { describeStore } from './store-suite.ts';

describeStore('the store on SQLite', () => ({ sqliteFile: temporaryFile('store.db') }));
