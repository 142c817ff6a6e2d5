import type { Context } from 'koa';
import { signerRefOf } from '../../domain/accounts/account.ts';
import { isPasskeyAlone } from '../../domain/accounts/authentication.ts';
import { offersPasskeys, type PasskeySettings } from '../../domain/accounts/passkey-rules.ts';
import { checkRoomForPasskey, type Passkeys, passkeyOn } from '../../domain/accounts/passkeys.ts';
import { SsoError } from '../../lib/errors.ts';
import { phrase } from '../../platform/language/phrase.ts';
import { type AccountSession, needsMessage } from './auth.ts';
import type { PendingActions } from './pending-actions.ts';
import { pathAfter } from './wording.ts';

/** Returns where the browser goes next. */
type Press = (me: AccountSession, fields: URLSearchParams, ctx: Context) => Promise<string>;

/** A session may rename and remove, so that a lost phone can be shut out with no wallet at hand. Adding takes a wallet. */
export function passkeyButtons(
  { settings, passkeys }: { settings: PasskeySettings; passkeys: Passkeys },
  pendingActions: PendingActions,
): Record<string, Press> {
  return {
    async add(me) {
      if (!offersPasskeys(settings)) throw new SsoError('not_found', phrase('passkey.notOffered'));
      checkRoomForPasskey(me.account);
      return pendingActions.begin(me, { type: 'add-passkey' });
    },

    async rename(me, fields, { ip }) {
      if (needsMessage(me)) return pathAfter('needs-message');
      const owner = { signer: signerRefOf(me), ip };
      await passkeys.rename(me.account.sub, fields.get('passkey') ?? '', fields.get('name'), owner);
      return pathAfter('rename-passkey');
    },

    async remove(me, fields, { ip }) {
      if (needsMessage(me)) return pathAfter('needs-message');
      const { passkey } = passkeyOn(me.account, fields.get('passkey') ?? '');
      // The wallet alone could not put this one back.
      if (passkey.forConsole && isPasskeyAlone(me)) {
        throw new SsoError('wallet_required', phrase('passkey.guardsConsole'));
      }
      await passkeys.remove(me.account.sub, passkey.id, { signer: signerRefOf(me), ip });
      return pathAfter('remove-passkey');
    },
  };
}
