import type { Command, Packet, Reply } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { HostInput, Sequencer } from '@belay/gateway';
import type { LogWriter } from '@belay/event-log';
import type { SimulatedCoreBfd } from './core-bfd';

/** One boot of the software on a simulated host. The optional parts are those that only a Belay has. */
export interface NodeProcess {
  readonly sequencer?: Sequencer;
  readonly log?: LogWriter;
  readonly coreBfd?: SimulatedCoreBfd;
  readonly isFrozen: boolean;
  boot(drained: boolean): void;
  /** Stops as it does for SIGTERM, and tells its host when it has exited. */
  stop(): void;
  /** Ends at once. */
  end(): void;
  configure(config: NodeConfig): void;
  /** Runs an operator's command. Returns no replies while the process is frozen. */
  command(command: Command, done: () => void): Reply[];
  input(input: HostInput): void;
  receive(packet: Packet): void;
  carrierChanged(name: string): void;
  freeze(): void;
  thaw(): void;
}
