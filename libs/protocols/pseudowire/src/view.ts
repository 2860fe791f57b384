import { isoTime, type ViewRow } from '@belay/actors';
import type { PseudowireConfig, RedundancyMode } from '@belay/config';
import type { Role, Tables } from './tables';

export interface PseudowireRow extends ViewRow {
  service: string;
  description: string | null;
  type: 'vpws' | 'vpls';
  mode: RedundancyMode;
  peer: string;
  pwId: number | null;
  generalized: PseudowireConfig['generalized'] | null;
  role: Role;
  localLabel: number | null;
  remoteLabel: number | null;
  /** PW Status codes. The peer's is 0 while its label stands, if it signals status by withdrawal. */
  localStatus: number;
  remoteStatus: number | null;
  controlWord: boolean | null;
  mtu: number;
  remoteMtu: number | null;
}

export const pseudowireRows = ({ services, remotes }: Tables): PseudowireRow[] =>
  [...services.values()].flatMap(({ config: { name, description, type, mode, mtu }, pseudowires }) =>
    pseudowires.map(({ id, config, role, label, status, signalling, since, reason }) => {
      const remote = remotes.get(id);
      return {
        service: name,
        description: config.description ?? description ?? null,
        type,
        mode,
        peer: config.peer,
        pwId: config.pwId ?? null,
        generalized: config.generalized ?? null,
        role,
        localLabel: label ?? null,
        remoteLabel: remote?.label ?? null,
        localStatus: status,
        remoteStatus: remote ? (remote.status ?? 0) : null,
        controlWord: signalling.sent?.controlWord ?? null,
        mtu,
        remoteMtu: remote?.mtu ?? null,
        since: isoTime(since),
        reason,
      };
    }),
  );
