import { Client, type ClientConfig } from 'pg';

/**
 * For `channel_binding=require`. pg binds a login to the TLS channel only where the server offers that, which a man in
 * the middle does not. Our listeners run before pg's own, so a refused server is sent no password.
 */
export class ChannelBoundClient extends Client {
  constructor(config?: ClientConfig) {
    super(config);
    const { connection } = this;
    let hasFinishedScram = false;
    const refuse = () =>
      connection.stream.destroy(
        new Error('it offers authentication without the channel binding that the URL requires'),
      );
    connection
      .on('authenticationCleartextPassword', refuse)
      .on('authenticationMD5Password', refuse)
      .on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
        if (!mechanisms.includes('SCRAM-SHA-256-PLUS')) refuse();
      })
      .on('authenticationSASLFinal', () => {
        hasFinishedScram = true;
      })
      .once('readyForQuery', () => {
        if (!hasFinishedScram) refuse();
      });
  }
}
