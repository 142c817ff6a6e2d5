import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import type { FlowTestWallet } from './flow-wallet.ts';

/** `wait` leaves the wallet open, and `silent` never even says that it is ready. */
type Behaviour = 'approve' | 'decline' | 'reject' | 'close' | 'no-proof' | 'wait' | 'silent';

const PAGE = `<!doctype html><html lang="en"><title>Test wallet</title><h1>Test wallet</h1><script>
  const app = window.opener ?? window.parent;
  addEventListener('message', async ({ data, origin, source }) => {
    if (source !== app || data.type !== 'FCL:VIEW:READY:RESPONSE') return;
    const response = await fetch('/answer', { method: 'POST', body: JSON.stringify({ ...data, origin }) });
    const answer = await response.json();
    if (answer?.type === 'FCL:VIEW:CLOSE' && window.opener) window.close();
    else if (answer) app.postMessage(answer, origin);
  });
  app.postMessage({ type: 'FCL:VIEW:READY' }, '*');
</script>`;

/**
 * A web wallet on loopback that speaks FCL's protocol, in a popup or a frame. Set its fields to steer it.
 * Like Flow Wallet, it makes an account proof for whichever `appIdentifier` a page names.
 */
export async function startFlowWalletPage(wallet: FlowTestWallet) {
  const server = createServer(async (request, response) => {
    if (request.method === 'POST') return response.end(JSON.stringify(page.answer(await json(request))));
    response.setHeader('content-type', 'text/html').end(page.behaviour === 'silent' ? '' : PAGE);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const page = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/fcl/authn`,
    wallet,
    behaviour: 'approve' as Behaviour,
    /** What it does when asked to sign a message. With `unsupported` it offers no such service. */
    onMessage: 'approve' as Behaviour | 'unsupported',
    /** How its user-signature service is reached, where it is not an extension. */
    messageMethod: 'POP/RPC',
    /** The texts that it has shown for signing. */
    messages: [] as string[],
    /** Returned in an `open-id` service when the app asks for scopes. */
    openIdToken: undefined as string | undefined,
    /** What FCL has sent: each has `body`, `config` and the page's `origin`. */
    requests: [],

    /** The message with which the wallet answers FCL's request. */
    answer(request) {
      page.requests.push(request);
      const { body, config, isExtension } = request;
      const text = request.service?.type === 'user-signature' && Buffer.from(body.message, 'hex').toString();
      if (text) page.messages.push(text);
      const behaviour = text ? page.onMessage : page.behaviour;
      const reply = { type: 'FCL:VIEW:RESPONSE', f_type: 'PollingResponse', f_vsn: '1.0.0' };
      if (behaviour === 'wait') return null;
      if (behaviour === 'close') return { type: 'FCL:VIEW:CLOSE' };
      if (behaviour === 'decline') return { ...reply, status: 'DECLINED', reason: 'Declined' };
      if (behaviour === 'reject') return { ...reply, status: 'REJECT', reason: 'User rejected the request' };
      if (text) return { ...reply, status: 'APPROVED', data: page.wallet.signMessage(text) };

      const { address } = page.wallet;
      const service = (type: string, fields: object) => ({ f_type: 'Service', f_vsn: '1.0.0', type, ...fields });
      const services = [service('authn', { id: address, provider: { address, name: 'Test wallet' } })];
      if (page.behaviour !== 'no-proof')
        services.push(service('account-proof', { data: page.wallet.accountProof(body) }));
      if (page.onMessage !== 'unsupported') {
        const [method, endpoint] = isExtension ? ['EXT/RPC', 'ext:test'] : [page.messageMethod, page.url];
        services.push(service('user-signature', { method, endpoint }));
      }
      if (page.openIdToken && config.services['OpenID.scopes']) {
        services.push(service('open-id', { data: { token: page.openIdToken } }));
      }
      return {
        ...reply,
        status: 'APPROVED',
        data: { f_type: 'AuthnResponse', f_vsn: '1.0.0', addr: address, services },
      };
    },

    /** Makes the same wallet an extension in a Playwright page. Call it before the page loads. */
    async installExtension(browserPage, provider: object = { name: 'Test extension' }) {
      await browserPage.exposeFunction('askTestWallet', page.answer);
      await browserPage.addInitScript(extension, provider);
    },

    async close() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  return page;
}

/** Runs in the browser. */
function extension(provider) {
  if (window !== window.top) return;
  const endpoint = 'ext:test';
  window.fcl_extensions = [{ f_vsn: '1.0.0', type: 'authn', method: 'EXT/RPC', uid: 'test#authn', endpoint, provider }];
  addEventListener('message', async ({ data, origin }) => {
    if (data?.service?.endpoint === endpoint) postMessage({ type: 'FCL:VIEW:READY' });
    if (data?.type !== 'FCL:VIEW:READY:RESPONSE') return;
    const answer = await window.askTestWallet({ ...data, origin, isExtension: true });
    if (answer) postMessage(answer);
  });
}
