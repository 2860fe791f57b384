import { GATEWAY, type StepRecord } from '@belay/actors';
import { Fec, GenericLabel, MessageType, PwGroupId, PwInterfaceParameters, PwStatus } from '@belay/ldp';
import type { FecElement } from '@belay/ldp';
import { idInFec } from '@belay/pseudowire';
import { LdpMessages, type LdpMessage } from './ldp-messages';
import type { Recording } from './recording';

/** RFC 4446, 3.3. */
const MTU_PARAMETER = 0x01;
/** RFC 6391, 4.1. */
const FLOW_LABEL_PARAMETER = 0x17;

export interface Mapping {
  peer: string;
  label: number;
  controlWord: boolean;
  groupId?: number;
  isGeneralized?: boolean;
  mtu?: number;
  flowLabel?: number;
  status?: number;
}

interface SavedService {
  pseudowires: {
    id: string;
    config: { peer: string; generalized?: object };
    label?: number;
    signalling: { sent?: Omit<Mapping, 'peer'> };
  }[];
}

/** The Label Mappings that stand in each direction (RFC 8077), by pseudowire. */
export class LabelMappings {
  readonly sent = new Map<string, Mapping>();
  readonly received: Map<string, Mapping>;
  /** The last label that each pseudowire was seen to have, which outlasts its mapping. */
  readonly labels = new Map<string, number>();
  private readonly messages: LdpMessages;

  constructor(recording: Recording) {
    this.messages = new LdpMessages(recording);
    this.received = new Map(recording.table<Mapping>(GATEWAY, 'remote-mappings'));
    for (const [, { pseudowires }] of recording.table<SavedService>(GATEWAY, 'services')) {
      for (const { id, config, label, signalling } of pseudowires) {
        if (label !== undefined) this.labels.set(id, label);
        if (signalling.sent)
          this.sent.set(id, { peer: config.peer, isGeneralized: !!config.generalized, ...signalling.sent });
      }
    }
  }

  /** Takes each step of the gateway's unit, in order. */
  step(record: StepRecord): void {
    this.messages.each(record, (message) => Fec.find(message.tlvs)?.elements.forEach((fec) => this.take(message, fec)));
    for (const { kind, id, from } of record.transitions) {
      if (kind !== 'ldp-session' || from !== 'OPERATIONAL') continue;
      for (const mappings of [this.sent, this.received]) this.dropAll(mappings, id);
    }
  }

  private take({ type, tlvs, peer, isSent }: LdpMessage, fec: FecElement): void {
    // A Release is about the other end's label.
    const isOwn = isSent !== (type === MessageType['Label Release']);
    const mappings = isOwn ? this.sent : this.received;
    if (fec.type === 'wildcard' && type === MessageType['Label Withdraw']) this.dropAll(mappings, peer);
    if (fec.type !== 'pwid' && fec.type !== 'generalized') return;
    const isGeneralized = fec.type === 'generalized';
    const isRemoval = type === MessageType['Label Withdraw'] || type === MessageType['Label Release'];
    const id = idInFec(peer, fec, isOwn ? 'self' : 'peer');
    const [label, status] = [GenericLabel.find(tlvs)?.label, PwStatus.find(tlvs)?.status];
    const groupId = fec.type === 'pwid' ? fec.groupId : (PwGroupId.find(tlvs)?.groupId ?? 0);
    if (id === undefined) {
      // RFC 8077, 6.5: an element that names no pseudowire stands for its whole group.
      for (const [each, known] of mappings) {
        if (known.peer !== peer || known.groupId !== groupId || !!known.isGeneralized !== isGeneralized) continue;
        if (type === MessageType.Notification) this.notified(mappings, each, status);
        else if (isRemoval && (label ?? known.label) === known.label) mappings.delete(each);
      }
      return;
    }
    const known = mappings.get(id);
    if (type === MessageType['Label Mapping'] && label !== undefined) {
      const parameters = fec.type === 'pwid' ? fec.parameters : PwInterfaceParameters.find(tlvs)?.parameters;
      const [mtu, flowLabel] = [MTU_PARAMETER, FLOW_LABEL_PARAMETER].map((wanted) => {
        const hex = parameters?.find((each) => each.id === wanted)?.value;
        return hex ? parseInt(hex, 16) : undefined;
      });
      mappings.set(id, { peer, label, controlWord: fec.controlWord, groupId, isGeneralized, mtu, flowLabel, status });
      if (isOwn) this.labels.set(id, label);
    } else if (type === MessageType.Notification) {
      this.notified(mappings, id, status);
    } else if (isRemoval) {
      const isForKnown = (label ?? known?.label) === known?.label && fec.controlWord === known?.controlWord;
      if (isForKnown) mappings.delete(id);
    }
  }

  private notified(mappings: Map<string, Mapping>, id: string, status: number | undefined): void {
    const known = mappings.get(id);
    if (known?.status !== undefined && status !== undefined) mappings.set(id, { ...known, status });
  }

  private dropAll(mappings: Map<string, Mapping>, peer: string): void {
    for (const [id, mapping] of mappings) if (mapping.peer === peer) mappings.delete(id);
  }
}
