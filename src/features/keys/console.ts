import type { AdminConsole } from '../../admin/console/console.ts';
import type { Show } from '../../admin/console/router.ts';
import type { Dependencies } from './operations.ts';
import { KeyOperations } from './operations.ts';

const NAVIGATION = {
  path: '/admin/keys',
  label: 'Signing keys',
  icon: 'M8 20a4 4 0 1 0 0-8 4 4 0 0 0 0 8zM11 13l9-9M16.5 7.5l3 3',
};

const showKeys: Show<KeyOperations> = async ({ operations }) => ({
  view: 'keys/page',
  title: 'Signing keys',
  lead: 'Keys rotate automatically. A new key is published a day before it starts to sign. An old key stays published until its tokens have expired.',
  keys: await operations.list(),
});

export function addPages(adminConsole: AdminConsole<Dependencies>): void {
  const router = adminConsole.section(NAVIGATION, KeyOperations);
  const done = (now: boolean) => ({
    path: '/admin/keys',
    notice: now ? 'The new key signs from now on.' : 'The new key is published, and signs in a day.',
  });

  router.page('/admin/keys', showKeys);

  router.action('/admin/keys/rotate', showKeys, async ({ operations, form }) => {
    const now = form.getAll('rotateNow').includes('on');
    await operations.rotate({ now });
    return done(now);
  });

  router.action('/admin/keys/import', showKeys, async ({ operations, form }) => {
    const now = form.getAll('importNow').includes('on');
    await operations.import({ pem: form.get('pem'), now });
    return done(now);
  });

  router.action('/admin/keys/:id/revoke', showKeys, async ({ operations, id }) => {
    await operations.revoke(id);
    return { path: '/admin/keys', notice: 'The key is revoked, and no longer published.' };
  });
}
