/** RFC 5085, 5.3.1: the interface parameter, whose value is the CC Types and then the CV Types. */
export const VCCV_PARAMETER = 0x0c;

/** RFC 5085, 4, in their place in the parameter's value. */
const CC_TYPES = { 'control word': 0x0100, 'router alert': 0x0200, 'TTL expiry': 0x0400 } as const;
/** RFC 5085, 4 and RFC 5885, 3.3. */
const CV_TYPES = {
  'ICMP ping': 0x01,
  'LSP ping': 0x02,
  'BFD in UDP': 0x04,
  'BFD in UDP with status': 0x08,
  BFD: 0x10,
  'BFD with status': 0x20,
} as const;

/** LDP signals status, so BFD is offered for detection alone (RFC 5885, 3.3). */
const channelFor = (controlWord: boolean): number =>
  controlWord ? CC_TYPES['control word'] | CV_TYPES.BFD : CC_TYPES['TTL expiry'] | CV_TYPES['BFD in UDP'];

export const offerFor = (controlWord: boolean): number => channelFor(controlWord) | CV_TYPES['ICMP ping'];

/** RFC 5085, 7 and RFC 5885, 4: only what both ends have offered is used. Without BFD, nothing is. */
export function agreementOf(controlWord: boolean, peersOffer = 0): { hasPing: boolean } | undefined {
  const needed = channelFor(controlWord);
  return (peersOffer & needed) === needed ? { hasPing: (peersOffer & CV_TYPES['ICMP ping']) !== 0 } : undefined;
}

export function describeOffer(offer: number): { ccTypes: string[]; cvTypes: string[] } {
  const namesIn = (bits: Record<string, number>): string[] =>
    Object.entries(bits).flatMap(([name, bit]) => (offer & bit ? name : []));
  return { ccTypes: namesIn(CC_TYPES), cvTypes: namesIn(CV_TYPES) };
}
