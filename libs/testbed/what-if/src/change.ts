import type { Command } from '@belay/actors';
import type { NodeConfig } from '@belay/config';

export type NodeCommand = Extract<Command, { type: 'drain' | 'switchover' }>;

/** What would be done: new configurations, one wave of nodes after another, or an operator's command to one node. */
export type Change = { waves: NodeConfig[][] } | { node: string; command: NodeCommand };
