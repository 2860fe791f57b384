import type { Kernel, Timers } from '@belay/actors';
import { AddressList, Fec, GenericLabel, LabelRequestMessageId, MacList, messageRoom, MessageType } from '@belay/ldp';
import { PwGroupId, PwInterfaceParameters, PwStatus, statusTlv, tlvOctets } from '@belay/ldp';
import type { InterfaceParameter, LdpSession, LdpSpeaker, Link } from '@belay/ldp';
import { offerFor, VCCV_PARAMETER } from '@belay/vccv';
import type { RawTlv } from '@belay/wire';
import { FLOW_LABEL_PARAMETER, FlowLabelBit, identifiersOf, mirrored, MTU_PARAMETER, PW_TYPES } from './identity';
import { pseudowireReasons } from './reasons';
import { FAULTS, NoSoleClaim, PwStatusBit } from './status';
import type { Mapping } from './mappings';
import type { Pseudowire, Service, Tables } from './tables';

const RELEASE_WAIT_MS = 1000;
const PW_STATUS_FOLLOWS = statusTlv('PW Status');

function fecOf(
  { config }: Pseudowire,
  mapping: Mapping,
  author: 'peer' | 'self' = 'self',
  parameters: InterfaceParameter[] = [],
): RawTlv {
  const { controlWord, pwType, groupId } = mapping;
  const own = identifiersOf(config);
  if (!own)
    return Fec.of({ elements: [{ type: 'pwid', controlWord, pwType, groupId, pwId: config.pwId, parameters }] });
  return Fec.of({
    elements: [{ type: 'generalized', controlWord, pwType, identifiers: author === 'self' ? own : mirrored(own) }],
  });
}

export const prefersControlWord = ({ config }: Service, { node }: Tables): boolean =>
  config.controlWord && node.carriesControlWord;

/** RFC 6391, 4: this node offers both directions or none. */
export const flowLabelOffer = ({ config }: Service, { node }: Tables): number | undefined =>
  config.flowLabel && node.carriesFlowLabel ? FlowLabelBit.transmits | FlowLabelBit.receives : undefined;

export const vccvOffer = ({ config }: Service, { node }: Tables, controlWord: boolean): number | undefined =>
  config.probe !== false && node.carriesProbes ? offerFor(controlWord) : undefined;

/** A peer without the PW Status TLV has no label of this node's while the pseudowire stands by or has a fault. */
export const isLabelWithheld = ({ signalling }: Pseudowire): boolean =>
  signalling.withdrawsForStatus === true && !signalling.sent;

const u16Parameter = (id: number, value: number): InterfaceParameter => ({
  id,
  value: value.toString(16).padStart(4, '0'),
});

/** Brings what a peer has been told of a pseudowire in line with its row (RFC 8077, 6.3 and 7). */
export class Advertiser {
  private readonly waits: Timers;
  private readonly statusTlvs: RawTlv[] = [];

  constructor(
    kernel: Kernel,
    private readonly tables: Tables,
    private readonly ldp: LdpSpeaker,
  ) {
    this.waits = kernel.timers('label-release', (id) => {
      const pseudowire = tables.touch(id);
      if (pseudowire) pseudowire.signalling.awaitsRelease = undefined;
    });
  }

  /** Withdraws a mapping that no longer holds. It comes first, since a pseudowire is down until it has a new one. */
  retract(service: Service, pseudowire: Pseudowire): void {
    const { signalling, config, label, id } = pseudowire;
    const { sent } = signalling;
    const session = this.sessionOf(pseudowire);
    if (!sent || !session) return;
    const { mtu, pwType, shutdown } = service.config;
    const remote = this.tables.remotes.get(id);
    if (sent.prefersControlWord !== prefersControlWord(service, this.tables)) {
      // 7.3: the peer must forget what was negotiated as well.
      this.withdraw(pseudowire);
      if (!remote) return;
      this.ldp.send(session, MessageType['Label Release'], [
        fecOf(pseudowire, remote, 'peer'),
        GenericLabel.of(remote),
      ]);
      this.tables.remotes.delete(id);
      signalling.owesRequest = true;
    } else if (shutdown || config.shutdown || sent.label !== label || sent.groupId !== config.groupId) {
      this.withdraw(pseudowire);
    } else if (sent.mtu !== mtu || sent.pwType !== PW_TYPES[pwType]) this.withdraw(pseudowire);
    else if (sent.flowLabel !== flowLabelOffer(service, this.tables)) this.withdraw(pseudowire);
    // RFC 5085, 4: other VCCV types need a new mapping.
    else if (sent.vccv !== vccvOffer(service, this.tables, sent.controlWord)) this.withdraw(pseudowire);
    else if (sent.controlWord && remote?.controlWord === false) {
      this.ldp.send(session, MessageType['Label Withdraw'], [
        fecOf(pseudowire, sent),
        GenericLabel.of(sent),
        statusTlv('Wrong C-bit'),
      ]);
      signalling.sent = undefined;
    }
  }

  advertise(service: Service, pseudowire: Pseudowire, hasNoSoleClaim: true | undefined): void {
    const { signalling, config, label, status } = pseudowire;
    const { sent, withdrawsForStatus } = signalling;
    const session = this.sessionOf(pseudowire);
    if (!session || label === undefined || service.config.shutdown || config.shutdown) return;
    if (withdrawsForStatus && status & (FAULTS | PwStatusBit.standby)) return this.withdraw(pseudowire);
    if (signalling.awaitsRelease || signalling.refusal) return;
    if (!sent || signalling.requestId !== undefined)
      return this.map(session, service, pseudowire, label, hasNoSoleClaim);
    if ((sent.status === status && sent.hasNoSoleClaim === hasNoSoleClaim) || withdrawsForStatus) return;
    sent.status = status;
    sent.hasNoSoleClaim = hasNoSoleClaim;
    const tlv = (this.statusTlvs[status] ??= PwStatus.of({ status }));
    const tlvs = [PW_STATUS_FOLLOWS, tlv, fecOf(pseudowire, sent)];
    if (hasNoSoleClaim) tlvs.push(NoSoleClaim.of({}));
    this.ldp.send(session, MessageType.Notification, tlvs);
  }

  withdraw(pseudowire: Pseudowire): void {
    const { signalling } = pseudowire;
    const { sent } = signalling;
    const session = this.sessionOf(pseudowire);
    if (!sent || !session) return;
    this.ldp.send(session, MessageType['Label Withdraw'], [fecOf(pseudowire, sent), GenericLabel.of(sent)]);
    signalling.sent = undefined;
    signalling.awaitsRelease = true;
    signalling.unreleased = (signalling.unreleased ?? 0) + 1;
    this.waits.start(pseudowire.id, RELEASE_WAIT_MS);
  }

  /** RFC 4762, 6.2. RFC 5036 makes the Address List mandatory, so an empty one goes first. */
  withdrawAddresses(pseudowire: Pseudowire): void {
    const { sent } = pseudowire.signalling;
    const session = this.sessionOf(pseudowire);
    if (!sent || !session) return;
    this.ldp.send(session, MessageType['Address Withdraw'], [
      AddressList.of({ list: { family: 1, addresses: [] } }),
      fecOf(pseudowire, sent),
      MacList.of({ addresses: [] }),
    ]);
  }

  private map(
    session: LdpSession,
    service: Service,
    pseudowire: Pseudowire,
    label: number,
    hasNoSoleClaim: true | undefined,
  ): void {
    const { signalling, config, status } = pseudowire;
    const { mtu, pwType } = service.config;
    const prefers = prefersControlWord(service, this.tables);
    const remote = this.tables.remotes.get(pseudowire.id);
    // 7.3: a peer that has withdrawn its label and asks for this one negotiates afresh.
    const controlWord = remote ? (signalling.sent?.controlWord ?? (prefers && remote.controlWord)) : prefers;
    const mapping = {
      label,
      controlWord,
      pwType: PW_TYPES[pwType],
      groupId: config.groupId,
      mtu,
      flowLabel: flowLabelOffer(service, this.tables),
      vccv: vccvOffer(service, this.tables, controlWord),
      status,
      hasNoSoleClaim,
      messageId: 0,
      prefersControlWord: prefers,
    };
    const parameters = [u16Parameter(MTU_PARAMETER, mtu)];
    if (mapping.flowLabel) parameters.push(u16Parameter(FLOW_LABEL_PARAMETER, mapping.flowLabel));
    if (mapping.vccv) parameters.push(u16Parameter(VCCV_PARAMETER, mapping.vccv));
    const tlvs = [fecOf(pseudowire, mapping, 'self', parameters), GenericLabel.of(mapping)];
    if (config.generalized) tlvs.push(PwInterfaceParameters.of({ parameters }), PwGroupId.of(mapping));
    if (!signalling.withdrawsForStatus) tlvs.push(PwStatus.of({ status }));
    if (signalling.requestId !== undefined) tlvs.push(LabelRequestMessageId.of({ messageId: signalling.requestId }));
    if (hasNoSoleClaim) tlvs.push(NoSoleClaim.of({}));
    if (tlvOctets(tlvs) > messageRoom(session.data.link as Link)) {
      signalling.refusal = pseudowireReasons.identifiersTooLong(config.peer);
      return void this.tables.touch(pseudowire.id);
    }
    if (signalling.owesRequest || (!remote && this.tables.peers.get(config.peer)?.hasOverflowed))
      this.ldp.send(session, MessageType['Label Request'], [fecOf(pseudowire, mapping, 'peer')]);
    mapping.messageId = this.ldp.send(session, MessageType['Label Mapping'], tlvs);
    signalling.sent = mapping;
    signalling.owesRequest = signalling.requestId = undefined;
  }

  private sessionOf({ config }: Pseudowire): LdpSession | undefined {
    const session = this.ldp.session(config.peer);
    return session?.state === 'OPERATIONAL' ? session : undefined;
  }
}
