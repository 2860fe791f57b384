/** A refusal by the operating system, put as one line with its remedy. */
export class HostError extends Error {
  override name = 'HostError';

  constructor(
    message: string,
    readonly code?: string,
  ) {
    super(message);
  }
}

export type Capability = 'CAP_NET_ADMIN' | 'CAP_NET_RAW' | 'CAP_NET_BIND_SERVICE';

const causes: Record<string, string> = {
  EADDRINUSE: 'the port is in use. Stop the program that holds it (`ss -lntup` names it) or choose another address',
  EADDRNOTAVAIL: 'the address is not on this host. Add it to an interface or correct the configuration',
  EAFNOSUPPORT: 'this kernel does not have that address family',
  ENOPROTOOPT: 'this kernel was built without that socket option',
  ENODEV: 'there is no such interface',
  EMFILE: 'too many files are open. Raise the limit (`ulimit -n`)',
};

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** `attempt` completes "Cannot ...", and `needs` is the capability whose lack would explain a refusal. */
export function explain(error: unknown, attempt: string, needs?: Capability): HostError {
  if (error instanceof HostError) return error;
  const code = errorCode(error);
  const cause =
    needs && (code === 'EPERM' || code === 'EACCES')
      ? `permission denied. Run as root or grant ${needs}`
      : (causes[code ?? ''] ?? (error instanceof Error ? error.message : String(error)));
  return new HostError(`Cannot ${attempt}: ${cause}.`, code);
}

export function attempting<T>(attempt: string, needs: Capability | undefined, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw explain(error, attempt, needs);
  }
}
