import type { RawTlv } from '@belay/wire';
import { isForeign, type Member } from './member-machine';

/**
 * Cuts TLVs into messages. A peer may refuse a whole message for one TLV that it does not know, and a refused Config TLV
 * disables its object. So Belay's own TLVs, which have the U bit, travel apart from the RFC's until the member turns out
 * to be a Belay, and not at all once it has synchronized without a barrier.
 */
export function messagesFor(member: Member, tlvs: RawTlv[]): RawTlv[][] {
  if (!isForeign(member)) return [tlvs];
  const messages: RawTlv[][] = [];
  for (const each of tlvs) {
    if (each.unknownBit && member.state === 'SYNCHRONIZED') continue;
    const last = messages.at(-1);
    if (last?.[0]?.unknownBit === each.unknownBit) last.push(each);
    else messages.push([each]);
  }
  return messages;
}
