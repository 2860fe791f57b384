import type { MlacpConfig, NodeConfig } from '@belay/config';
import type { GroupSettings } from '@belay/redundancy';

export type MlacpSettings = (GroupSettings & MlacpConfig & { shutdown: boolean })[];

/** A group that is shut down has no members to wait for; the gateway keeps its links down. */
export function mlacpSettings({ groups, peers }: NodeConfig): MlacpSettings {
  const running = new Set(peers.filter(({ shutdown }) => !shutdown).map(({ name }) => name));
  return groups.flatMap(({ id, members, startupDelayMs, shutdown, mlacp }) =>
    mlacp
      ? [
          {
            id,
            members: shutdown ? [] : members.filter((name) => running.has(name)),
            startupDelayMs,
            shutdown,
            ...mlacp,
          },
        ]
      : [],
  );
}
