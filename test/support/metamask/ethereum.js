// Runs in the page: MetaMask's own provider. Where its stream would lead to the extension, it leads to the test.
import { initializeProvider } from '@metamask/providers/initializeInpageProvider';
import { Duplex } from 'readable-stream';

export function install({ binding, info }) {
  const connectionStream = new Duplex({
    objectMode: true,
    read() {},
    write(request, _encoding, done) {
      done();
      const { id, method, params } = request;
      window[binding]({ method, params }).then((answer) => this.push({ jsonrpc: '2.0', id, ...answer }));
    },
  });
  initializeProvider({ connectionStream, providerInfo: info, shouldSendMetadata: false });
}
