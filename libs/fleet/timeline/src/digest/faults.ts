import type { Transition } from '@belay/actors';

type Move = Pick<Transition, 'kind' | 'from' | 'to'>;

const FAULTS: Record<string, (move: Move) => boolean> = {
  link: ({ from, to }) => from === 'up' && to !== 'removed',
  'bfd-session': ({ from, to }) => from === 'Up' && to === 'Down',
  'ldp-session': ({ from }) => from === 'OPERATIONAL',
  'ldp-adjacency': ({ from }) => from === 'up',
  'pw-probe': ({ to }) => to === 'Down',
  'pw-mtu': ({ to }) => to === 'too-small',
  'lacp-receive': ({ from, to }) => from === 'CURRENT' && to === 'EXPIRED',
  'lacp-partner': ({ to }) => to === 'mismatch',
  'link-filter': ({ to }) => to === 'drops',
  dataplane: ({ from, to }) => to === 'lease expired' || (to === 'lost' && from !== 'starting'),
  'dataplane-state': ({ to }) => to === 'drifted',
  'lmp-control-channel': ({ from }) => from === 'Up',
  'lmp-signal': ({ to }) => to === 'fail' || to === 'degrade',
  'lmp-span': ({ to }) => to === 'guilty',
};

/** Whether a transition says that something broke. */
export const isFault = (move: Move): boolean => Object.hasOwn(FAULTS, move.kind) && !!FAULTS[move.kind]?.(move);
