import type { Command, Kernel, Reply } from '@belay/actors';

/** `belay clear` for the gateway's protocols; each returns whether it has a session of that name. */
export function clear(
  { view, name, counters }: Command & { type: 'clear' },
  kernel: Kernel,
  protocols: Record<string, { clear(name: string): boolean }>,
): Reply | undefined {
  const prefix = view === 'mlacp' ? 'lacp' : view;
  const protocol = Object.hasOwn(protocols, view) ? protocols[view] : undefined;
  if (counters || name === undefined) {
    kernel.counters.clear((subject) => {
      const [head, ...rest] = subject.split('/');
      return head === prefix && (name === undefined || rest.includes(name) || rest.join('/') === name);
    });
    return (
      protocol && { ok: true, message: `The ${view} counters${name === undefined ? '' : ` of ${name}`} are cleared.` }
    );
  }
  if (!protocol) return undefined;
  return protocol.clear(name)
    ? { ok: true, message: `The ${view} session with ${name} was reset.` }
    : { ok: false, message: `${kernel.node} has no ${view} session with ${name}. See \`belay show ${view}\`.` };
}
