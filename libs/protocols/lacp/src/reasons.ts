import { defineReasons, type Reason } from '@belay/actors';

export const lacpReasons = defineReasons('lacp', {
  spare: () => 'enough other ports forward',
  awaitingCe: () => 'selected, and waiting for the CE',
  shutDown: (name: string) => `${name} is shut down in the configuration`,
  noActiveActive: () => 'the forwarder does not declare `active-active`',
  flapping: (port: string) => `${port} keeps losing carrier`,
  noPortNumber: (port: string) => `${port} has no port number yet`,
  notProgrammed: (port: string, error: string) => `${port} could not be programmed: ${error}`,
  noPartner: (port: string) => `no LACPDU comes from the CE on ${port}`,
  looped: (port: string) => `${port} is looped back to this group`,
  differentPartners: (port: string, other: string) =>
    `${port} and ${other} lead to different partners, or to one that keeps them apart`,
  otherPartner: (port: string, system: string, key: number, other: string, ownSystem: string, ownKey: number) =>
    `${port} and ${other} lead to different partners: ${system} with key ${key}, and ${ownSystem} with key ${ownKey}`,
  changedPartner: (port: string, system: string, key: number, ownSystem: string, ownKey: number) =>
    `${port} leads to ${system} with key ${key}, and the bundle's partner is ${ownSystem} with key ${ownKey}`,
  unwantedPartner: (port: string, system: string, wanted: string) =>
    `${port} leads to ${system}, and the bundle's \`partner\` is ${wanted}`,
  mismatchOver: (port: string) => `${port} no longer leads to a wrong partner`,
  fallback: (port: string) => `LACP fallback: ${port} is used alone until the CE speaks LACP`,
  noPorts: () => 'it has no ports',
  tooFewLinks: (working: number, needed: number, why: Reason) =>
    `${working} of the ${needed} links that it needs work: ${why.text}`,
  budgetSpent: () => 'three LACPDUs have gone out within a second, so the CE cannot be told yet',
  budgetRenewed: () => 'no LACPDU waits any more',
  standingBy: () => 'ready to take over',
  removed: (bundle: string) => `${bundle} was removed`,
  nodeIdChanged: () => 'the Node ID has changed',
  awaitingSystem: () => 'waiting for the group to agree on a system',
  outOfSync: () => 'the CE is out of sync',
  lacpduReceived: (system: string) => `a LACPDU came from ${system}`,
  expired: (seconds: number) => `no LACPDU for ${seconds} s`,
  defaulted: () => 'no LACPDU came from the CE',
});
