import { parseLink, RTM_NEWLINK, RTMGRP_LINK } from './link-messages';
import { Netlink } from './netlink';

/** The kernel's reports of lost carrier, for a process that has no event loop and polls `fd` itself. */
export class CarrierLosses {
  private readonly events = new Netlink(RTMGRP_LINK);
  readonly fd: number = this.events.fd;

  /** The interfaces that have been reported up and without carrier since the last call. */
  take(): number[] {
    const indexes: number[] = [];
    this.events.receive((type, body) => {
      const link = type === RTM_NEWLINK ? parseLink(body) : undefined;
      if (link?.up && !link.carrier) indexes.push(link.index);
    });
    return indexes;
  }
}
