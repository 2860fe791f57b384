import type { NodeConfig } from '@belay/config';
import type { IccpApplication } from './application';

/** What the ICC layer keeps of the configuration. */
export interface IccpSettings {
  senderName: string;
  limits: NodeConfig['limits'];
  /** Sorted by id, so that two nodes at their connection limits choose the same groups. */
  groups: { id: number; members: string[]; shutdown: boolean; applications: string[] }[];
  /** The members of groups that are not shut down. Only they are sent the ICCP capability (RFC 7275, 10). */
  eligible: { name: string; cisco: boolean; dedicated: boolean }[];
}

export const NO_SETTINGS: IccpSettings = {
  senderName: '',
  limits: { iccpConnections: 0, applicationConnections: 0 },
  groups: [],
  eligible: [],
};

export function iccpSettings(node: NodeConfig, applications: readonly IccpApplication[]): IccpSettings {
  const members = new Set(node.groups.flatMap((group) => (group.shutdown ? [] : group.members)));
  return {
    senderName: node.senderName,
    limits: node.limits,
    groups: node.groups
      .map((group) => ({
        id: group.id,
        members: group.members,
        shutdown: group.shutdown,
        applications: applications.filter((each) => each.runsIn(group, node)).map(({ name }) => name),
      }))
      .sort((a, b) => a.id - b.id),
    eligible: node.peers
      .filter(({ name }) => members.has(name))
      .map((peer) => ({ name: peer.name, cisco: peer.iccpCapability === 'cisco', dedicated: peer.dedicatedSession })),
  };
}
