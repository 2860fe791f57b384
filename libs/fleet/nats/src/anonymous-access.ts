import { isLoopback } from '@belay/control';
import { AuthorizationError, connect } from 'nats';
import type { Dialled } from './dialler';

/**
 * Why anonymous clients on other hosts can use this connection's server, or undefined if they cannot. Credentials prove
 * nothing of that: a server ignores those that it did not ask for. Rejects if it cannot tell.
 */
export async function anonymousAccessOf({ connection, settings }: Dialled): Promise<string | undefined> {
  const { host = '', connect_urls: others = [], auth_required: asks, tls_verify: verifies } = connection.info ?? {};
  const { authenticator, user, pass: _, token, ...anonymous } = settings;
  if ([settings.servers, host, ...others].every(isLoopback)) return undefined;
  if (verifies && settings.tls?.cert) return undefined;
  const open = `NATS at ${settings.servers} is open beyond loopback to clients without credentials`;
  if (!asks || !(authenticator ?? user ?? token)) return open;
  // A server with `no_auth_user` says that it asks, and then lets in those who do not answer.
  try {
    await (await connect({ ...anonymous, name: `${settings.name} (checking that strangers are refused)` })).close();
    return open;
  } catch (error) {
    if (error instanceof AuthorizationError) return undefined;
    throw error;
  }
}
