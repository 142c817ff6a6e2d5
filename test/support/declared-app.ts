import { REDIRECT_URI } from './app.ts';

/** An app for the settings' `clients`, so that a test needs no command to have one. */
export const BLOG = {
  id: 'blog',
  name: 'Blog',
  secret: 'the-secret-of-the-blog-in-tests-0123',
  redirectUris: [REDIRECT_URI],
};
