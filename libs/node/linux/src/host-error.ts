import { getSystemErrorMap } from 'node:util';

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

const REMEDIES: Record<string, string> = {
  EADDRINUSE: '. Stop the program that holds it (`ss -lntup` names it) or choose another address',
  EADDRNOTAVAIL: '. Add it to an interface or correct the configuration',
  EMFILE: '. Raise the limit (`ulimit -n`)',
};

/** The system's own words for an error, such as "permission denied", without Node's code and path around them. */
export function errorText(error: unknown): string {
  const { errno = 0, message = String(error) } = Object(error) as Partial<NodeJS.ErrnoException>;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** `attempt` completes "Cannot ...", and `needs` is the capability whose lack would explain a refusal. */
export function explain(error: unknown, attempt: string, needs?: Capability): HostError {
  if (error instanceof HostError) return error;
  const code = errorCode(error);
  const isDenied = needs && (code === 'EPERM' || code === 'EACCES');
  const cause = isDenied ? `permission denied. Run as root or grant ${needs}` : errorText(error);
  return new HostError(`Cannot ${attempt}: ${cause}${REMEDIES[code ?? ''] ?? ''}.`, code);
}

export function attempting<T>(attempt: string, needs: Capability | undefined, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw explain(error, attempt, needs);
  }
}
