import type { LdpSession, LdpSpeaker, Message } from '@belay/ldp';
import { tlv, type RawTlv } from '@belay/wire';

/** Belay's experimental messages. They have the U bit, so others ignore them in silence (RFC 5036, 3.6.2). */
export const ExperimentalMessage = { coreOffer: 0x3fbe, plannedWork: 0x3fbf } as const;

/** Their Experiment ID, 0xbbe00000, reads as an empty TLV. */
export const ExperimentId = tlv(0x3be0, 'Belay Experiment ID', {}, { unknownBit: true });

export function sendExperimental(ldp: LdpSpeaker, session: LdpSession, type: number, content: RawTlv): void {
  ldp.send(session, type, [ExperimentId.of({}), content], { unknownBit: true });
}

/** None if the message is of another experiment. */
export const experimentalTlvs = ({ tlvs }: Message): readonly RawTlv[] =>
  tlvs[0]?.code === ExperimentId.code ? tlvs : [];
