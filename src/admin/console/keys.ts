import type { Desk, Show } from './desk.ts';

const showKeys: Show = async ({ operations }) => ({
  view: 'keys',
  title: 'Signing keys',
  lead: 'They rotate by themselves. A new key is published a day before it signs, and an old one stays while its tokens live.',
  keys: await operations.keys.list(),
});

export function keyPages(desk: Desk): void {
  const done = (now: boolean) => ({
    path: '/admin/keys',
    notice: now ? 'The new key signs from now on.' : 'The new key is published, and signs in a day.',
  });

  desk.page('/admin/keys', showKeys);

  desk.action('/admin/keys/rotate', showKeys, async ({ operations, form }) => {
    const now = form.getAll('rotateNow').includes('on');
    await operations.keys.rotate({ now });
    return done(now);
  });

  desk.action('/admin/keys/import', showKeys, async ({ operations, form }) => {
    const now = form.getAll('importNow').includes('on');
    await operations.keys.import({ pem: form.get('pem'), now });
    return done(now);
  });

  desk.action('/admin/keys/:id/revoke', showKeys, async ({ operations, id }) => {
    await operations.keys.revoke(id);
    return { path: '/admin/keys', notice: 'The key is revoked, and no longer published.' };
  });
}
