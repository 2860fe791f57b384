import { defineReasons, type Reason } from '@belay/actors';
import type { PathFault } from './desired-state';

export const dataplaneReasons = defineReasons('dataplane', {
  ready: () => 'the driver is ready',
  lost: (error: string) => error,
  leaseExpired: (ms: number) => `the gateway stalled for ${ms} ms, and its lease expired`,
  failed: (error: string) => error,
  confirmed: () => 'the driver confirmed it',
  hasCarrier: (link: string) => `${link} has carrier`,
  noCarrier: (link: string) => `${link} has no carrier`,
  linkMissing: (link: string) => `${link} does not exist`,
  hasPath: (peer: string) => `the host has a way to ${peer}`,
  noRoute: (address: string, last: string) =>
    `the host has no route to ${address}${last && `; its last was through ${last}`}`,
  noLabelledRoute: (address: string, link: string) =>
    `only the default route, through ${link} and without labels, leads to ${address}. Add a route, or set \`encapsulation: udp\``,
  noNeighbor: (nextHop: string, link: string) => `the next hop ${nextHop} does not answer on ${link}`,
  notEthernet: (address: string, link: string) =>
    `the route to ${address} leaves by ${link}, which is no Ethernet core interface`,
  tooManyLabels: (address: string, link: string) =>
    `the route to ${address} through ${link} and \`transport\` have more than 30 labels together`,
  drifted: (what: string) => `the data plane had drifted: ${what}`,
  mended: () => 'the data plane was programmed again',
  impaired: (why: string) => why,
  unimpaired: (link: string) => `the host no longer drops frames on ${link}`,
  planMade: () => 'what would move is worked out ahead',
  planVoid: () => 'its premises have changed',
  planCarriedOut: (count: number, trigger: Reason) => `${count} moved at once: ${trigger.text}`,
  byPlan: (trigger: Reason) => `as planned: ${trigger.text}`,
  unusableLink: (fault: string) => fault,
});

export const pathReason = ({ cause, address, interface: name = '' }: PathFault): Reason =>
  cause === 'noCarrier' ? dataplaneReasons.noCarrier(name) : dataplaneReasons[cause](address, name);
