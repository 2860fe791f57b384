import type { StepRecord } from '@belay/actors';
import { DEFAULT_MAX_PDU_LENGTH, MessageType, CommonSessionParameters, type Link } from '@belay/ldp';
import { LdpMessages } from './ldp-messages';
import type { Recording } from './recording';

type Terms = Pick<Link, 'keepAliveMs' | 'maxPduLength'>;

/** RFC 5036, 3.5.3: each term of a session is the lesser of those in its two Initialization messages. */
export class SessionTerms {
  /** By peer. */
  private readonly proposals = new Map<string, { sent?: Terms; received?: Terms }>();
  private readonly messages: LdpMessages;

  constructor(recording: Recording) {
    this.messages = new LdpMessages(recording);
    for (const [id, { link }] of recording.actorData<{ link?: Link }>('ldp-session'))
      this.proposals.set(id, { sent: link, received: link });
  }

  /** Takes each step of the gateway's unit, in order. */
  step(record: StepRecord): void {
    this.messages.each(record, ({ type, tlvs, peer, isSent }) => {
      const said = type === MessageType.Initialization && CommonSessionParameters.find(tlvs);
      if (!said) return;
      const maxPduLength = said.maxPduLength > 255 ? said.maxPduLength : DEFAULT_MAX_PDU_LENGTH;
      const terms = { keepAliveMs: said.keepAliveTimeS * 1000, maxPduLength };
      this.proposals.set(peer, { ...this.proposals.get(peer), [isSent ? 'sent' : 'received']: terms });
    });
  }

  /** A dedicated session has the same terms as the peer's other one. */
  of(id: string): Terms | undefined {
    const { sent, received } = this.proposals.get(id.split('/')[0] ?? id) ?? {};
    if (!sent || !received) return undefined;
    return {
      keepAliveMs: Math.min(sent.keepAliveMs, received.keepAliveMs),
      maxPduLength: Math.min(sent.maxPduLength, received.maxPduLength),
    };
  }
}
