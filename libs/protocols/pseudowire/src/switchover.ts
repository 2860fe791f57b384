import { refuse, type Kernel, type Reply } from '@belay/actors';
import { PwStatusBit } from './status';
import type { Service, Tables } from './tables';

export const preferenceKey = (service: string): string => `switchover ${service}`;

export function prefer(kernel: Kernel, service: Service, peer: string | undefined): void {
  service.preferredPeer = peer;
  service.declined = undefined;
  kernel.remember(preferenceKey(service.config.name), peer);
}

/** A switchover on a remote PE, where `to` is the far end of one of the pseudowires. PW-RED answers for its own services. */
export function switchOver(kernel: Kernel, tables: Tables, object: string, to: string | undefined): Reply | undefined {
  const service = tables.services.get(object);
  if (!service) return undefined;
  const { name, redundancy, mode, type } = service.config;
  const follow = tables.homesOf(service);
  if (redundancy) return undefined;
  const isFarEnd = to === undefined || service.pseudowires.some(({ config }) => config.peer === to);
  if (service.config.follow.length > 0 || (follow.length > 0 && !isFarEnd))
    return refuse(`${name} follows ${follow.join(' and ')}. Switch the bundle over.`);
  if (to !== undefined) {
    const own = service.pseudowires.filter(({ config }) => config.peer === to);
    const up = own.filter(({ role }) => role === 'active' || role === 'standby');
    const peers = new Set(service.pseudowires.map(({ config }) => config.peer));
    if (!own[0]) return refuse(`${name} has no pseudowire to ${to}. Choose from ${[...peers].join(', ')}.`);
    if (up.length === 0) return refuse(`${to} is not ready for ${name}: ${own[0].reason}.`);
    const isStandby = up.every(({ id }) => (tables.remotes.get(id)?.status ?? 0) & PwStatusBit.standby);
    if (mode === 'slave' || (mode === 'independent' && (isStandby || type === 'vpls'))) {
      return refuse(`In ${mode} mode the far end chooses for ${name}. Switch it over on ${to}.`);
    }
  }
  prefer(kernel, service, to);
  tables.stale.add(service);
  if (to === undefined) return { ok: true, message: `${name} is no longer switched over.` };
  const verb = mode === 'independent-switchover' ? 'is asked to move' : 'moves';
  return { ok: true, message: `${name} ${verb} to ${to}, until --clear or until ${to} fails.` };
}
