import { inject } from 'vitest';

// Set here, in the worker, so that it does not reach the other projects of the same run.
process.env.TEST_STORE_URL = inject('storeUrl');
