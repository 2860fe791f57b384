import type { AttachmentConfig } from '@belay/config';

/** Since the gateway started. "In" is what arrives at this node, and bytes are those of the customer's frames. */
export interface TrafficCounts {
  packetsIn: number;
  packetsOut: number;
  bytesIn: number;
  bytesOut: number;
  drops: number;
  /** Only the causes that have occurred. */
  dropsByCause: Record<string, number>;
}

export interface ServiceCounts {
  attachments: (Omit<AttachmentConfig, 'tags'> & TrafficCounts)[];
  /** By id. */
  pseudowires: Map<string, TrafficCounts>;
  /** Of a VPLS: the addresses that it knows, and the frames whose sender it could not learn, being at its limit. */
  addresses?: number;
  unlearnt?: number;
}

/** What a driver that forwards frames itself has counted. */
export interface TrafficCounter {
  service(name: string): ServiceCounts | undefined;
  /** By cause, the frames that belonged to no service, since the last call. */
  takeStrays(): Record<string, number>;
}
