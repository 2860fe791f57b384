import type { Reason } from '@belay/actors';
import type { Dataplane, Links } from '@belay/dataplane';
import type { BundleServices } from '@belay/lacp';
import type { LdpSpeaker } from '@belay/ldp';

/** The rest of the gateway, as pseudowires see it. */
export interface Dependencies {
  ldp: LdpSpeaker;
  links: Links;
  dataplane: Dataplane;
  bundles: {
    listen(listener: (bundle: string, isForwarding: boolean) => void): void;
    /** Hears when a bundle's own links fail or recover, whatever its role, and when `awaitsRemote` or `planOf` changes. */
    listenForFaults(listener: (bundle: string) => void): void;
    isForwarding(bundle: string): boolean;
    faultOf(bundle: string): Reason | undefined;
    awaitsRemote(bundle: string): boolean;
    planOf(bundle: string): string | undefined;
    /** Whether every member may forward it at once. */
    isShared(bundle: string): boolean;
    setServices(bundle: string, services: BundleServices | undefined): void;
  };
  /** Why a group, or one of its services, may not forward. Call `reconsider` when the answer changes. */
  forwardingBanOf(group: number, service?: string): { reason: Reason } | undefined;
  /** How long a peer that has died may go unnoticed. */
  silenceLimitMsOf(peer: string): number;
  /** The unit that elects. */
  decider: string;
}
