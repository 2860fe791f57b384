import { PEER_LIMITS, PeerBudget, type Kernel } from '@belay/actors';
import {
  Fec,
  FecType,
  GenericLabel,
  LabelRequestMessageId,
  LdpError,
  MacList,
  MessageType,
  PwGroupId,
  PwInterfaceParameters,
} from '@belay/ldp';
import { PwStatus, required, Status, statusCode, statusTlv } from '@belay/ldp';
import type {
  FecElement,
  GeneralizedFec,
  InterfaceParameter,
  LdpSession,
  LdpSpeaker,
  Message,
  PwidFec,
} from '@belay/ldp';
import { VCCV_PARAMETER } from '@belay/vccv';
import type { RawTlv } from '@belay/wire';
import { FLOW_LABEL_PARAMETER, idInFec, MTU_PARAMETER, PW_TYPES, REQUESTED_VLAN_PARAMETER } from './identity';
import { pseudowireReasons } from './reasons';
import { NoSoleClaim, PwStatusBit } from './status';
import type { Mapping } from './mappings';
import type { Pseudowire, Service, Tables } from './tables';

const isPseudowire = (fec: FecElement | undefined): fec is PwidFec | GeneralizedFec =>
  fec?.type === 'pwid' || fec?.type === 'generalized';

const ANY_PW_TYPE = 0x7fff;
const VLAN_ID_MASK = 0xfff;

/** RFC 6667, 2: a typed wildcard may name one PW type. */
function hasPwType({ info }: FecElement & { type: 'typed-wildcard' }, pwType: number): boolean {
  const named = info.length === 4 ? parseInt(info, 16) & ANY_PW_TYPE : ANY_PW_TYPE;
  return named === ANY_PW_TYPE || named === pwType;
}

function u16Parameter(parameters: readonly InterfaceParameter[] | undefined, id: number): number | undefined {
  const hex = parameters?.find((each) => each.id === id && each.value.length === 4)?.value;
  return hex === undefined ? undefined : parseInt(hex, 16);
}

/** Whether a wildcard of any kind takes in a mapping (RFC 5036, 3.4.1; RFC 5918; RFC 8077, 6.5). */
function covers(fec: FecElement, groupId: number | undefined, mapping: Mapping, isGeneralized: boolean): boolean {
  const type = isGeneralized ? 'generalized' : 'pwid';
  if (fec.type === 'typed-wildcard') return fec.fecType === FecType[type] && hasPwType(fec, mapping.pwType);
  return (
    fec.type === 'wildcard' || (fec.type === type && mapping.groupId === (fec.type === 'pwid' ? fec.groupId : groupId))
  );
}

/** Takes a peer's pseudowire signalling into the tables (RFC 8077). */
export class Receiver {
  /** Built when a step first needs it: a peer that refuses one mapping may refuse thousands. */
  private readonly byMessageId = new Map<string, Map<number | undefined, string>>();
  private readonly budget: PeerBudget;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly ldp: LdpSpeaker,
    /** Hears first of a status that says active for a whole group. */
    private readonly wildcardCame: (peer: string, groupId: number) => void,
  ) {
    this.budget = new PeerBudget(kernel, 'mappings');
    kernel.beforeStepEnds(() => (this.byMessageId.clear(), false));
  }

  /** A Label Withdraw is left unclaimed, so that the speaker answers it with a Release as it does any other. */
  receive(session: LdpSession, message: Message): boolean {
    const { peer, dedicated } = session.data;
    const { type, tlvs } = message;
    if (dedicated) return false;
    if (type === MessageType.Notification) return this.notified(peer, message);
    const [fec] = Fec.find(tlvs)?.elements ?? [];
    if (!fec) return false;
    if (type === MessageType['Label Withdraw']) this.withdrawn(peer, fec, message);
    if (type === MessageType['Label Release']) this.released(peer, fec, message);
    if (type === MessageType['Label Request'] && fec.type === 'typed-wildcard')
      return this.requestedAll(peer, fec, message);
    if (!isPseudowire(fec)) return false;
    if (type === MessageType['Label Abort Request']) this.aborted(session, fec, message);
    if (type === MessageType['Label Mapping']) this.mapped(session, fec, message);
    if (type === MessageType['Address Withdraw'] && MacList.find(tlvs)) this.flush(peer, fec);
    if (type !== MessageType['Label Request']) return false;
    const pseudowire = this.tables.touch(idInFec(peer, fec, 'self') ?? '');
    if (pseudowire?.label === undefined) return false;
    pseudowire.signalling.refusal = undefined;
    pseudowire.signalling.requestId = message.id;
    return true;
  }

  /** RFC 5918, 4: every mapping of that kind is sent again. */
  private requestedAll(peer: string, fec: FecElement & { type: 'typed-wildcard' }, message: Message): boolean {
    if (fec.fecType !== FecType.pwid && fec.fecType !== FecType.generalized) return false;
    for (const { id, config, signalling } of this.tables.pseudowiresTo(peer)) {
      const { pwType } = (this.tables.ownerOf(id) as Service).config;
      const isOfKind = fec.fecType === (config.generalized ? FecType.generalized : FecType.pwid);
      if (!isOfKind || !hasPwType(fec, PW_TYPES[pwType])) continue;
      signalling.refusal = undefined;
      signalling.requestId = message.id;
      this.tables.touch(id);
    }
    return true;
  }

  /** RFC 5036, 3.5.9.1: only a request that is still unanswered is aborted. */
  private aborted(session: LdpSession, fec: PwidFec | GeneralizedFec, message: Message): void {
    const request = required(LabelRequestMessageId, message.tlvs);
    const signalling = this.tables.touch(idInFec(session.data.peer, fec, 'self') ?? '')?.signalling;
    if (signalling?.requestId !== request.messageId) return;
    signalling.requestId = undefined;
    const status = statusTlv('Label Request Aborted', message);
    this.ldp.send(session, MessageType.Notification, [status, LabelRequestMessageId.of(request)]);
  }

  private mapped(session: LdpSession, fec: PwidFec | GeneralizedFec, message: Message): void {
    const { peer } = session.data;
    const { tlvs } = message;
    const { remotes } = this.tables;
    const id = idInFec(peer, fec, 'peer');
    if (id === undefined) throw new LdpError('Unknown FEC', 'a Label Mapping names no pseudowire');
    const { label } = required(GenericLabel, tlvs);
    const isGeneralized = fec.type === 'generalized';
    const parameters = isGeneralized ? PwInterfaceParameters.find(tlvs)?.parameters : fec.parameters;
    const groupId = isGeneralized ? (PwGroupId.find(tlvs)?.groupId ?? 0) : fec.groupId;
    const mtu = u16Parameter(parameters, MTU_PARAMETER);
    const isTagged = fec.pwType === PW_TYPES['ethernet-tagged'];
    const vlan = isTagged ? u16Parameter(parameters, REQUESTED_VLAN_PARAMETER) : undefined;
    const before = remotes.get(id);
    // RFC 8077, 6.3.3: only a label's first mapping says whether the PW Status TLV is used.
    const status = PwStatus.find(tlvs)?.status ?? (before?.label === label ? before.status : undefined);
    const pseudowire = this.tables.touch(id);
    if (!pseudowire && (isGeneralized || (!before && !this.hasRoom(peer)))) {
      const why = statusTlv(isGeneralized ? 'Unassigned/Unrecognized TAI' : 'No Label Resources', message);
      return this.release(session, fec, label, why);
    }
    // RFC 5036, A.1.2: the peer keeps a label that it has replaced until that is released.
    if (before && before.label !== label) this.release(session, fec, before.label);
    const takesOver = (before?.status ?? 0) & ~(status ?? 0) & PwStatusBit.standby;
    remotes.set(id, {
      peer,
      isGeneralized,
      label,
      controlWord: fec.controlWord,
      pwType: fec.pwType,
      groupId,
      mtu,
      status,
      hasNoSoleClaim: NoSoleClaim.find(tlvs) && true,
      flowLabel: u16Parameter(parameters, FLOW_LABEL_PARAMETER),
      vccv: u16Parameter(parameters, VCCV_PARAMETER),
      requestedVlan: vlan === undefined ? undefined : vlan & VLAN_ID_MASK,
      tookOverAt: takesOver ? this.kernel.now : before?.tookOverAt,
    });
    if (pseudowire) pseudowire.signalling.refusal = pseudowire.signalling.wasReleased = undefined;
  }

  /** A peer may map pseudowires that are not configured yet, but not without end. */
  private hasRoom(peer: string): boolean {
    const { tables } = this;
    if (tables.remotes.of(peer).size < tables.dependingOn('peer', peer).size + PEER_LIMITS.mappings) return true;
    Object.assign(tables.peers.get(peer) ?? {}, { hasOverflowed: true });
    this.budget.exceeded(peer);
    return false;
  }

  private release(session: LdpSession, fec: PwidFec | GeneralizedFec, label: number, ...status: RawTlv[]): void {
    const bare = Fec.of({ elements: [fec.type === 'pwid' ? { ...fec, parameters: [] } : fec] });
    this.ldp.send(session, MessageType['Label Release'], [bare, GenericLabel.of({ label }), ...status]);
  }

  private withdrawn(peer: string, fec: FecElement, message: Message): void {
    const label = GenericLabel.find(message.tlvs)?.label;
    for (const id of this.remoteIds(peer, fec, message)) {
      if (label !== undefined && label !== this.tables.remotes.get(id)?.label) continue;
      this.tables.remotes.delete(id);
      this.tables.touch(id);
    }
  }

  private released(peer: string, fec: FecElement, { tlvs }: Message): void {
    const label = GenericLabel.find(tlvs)?.label;
    const code = Status.find(tlvs)?.code;
    const groupId = PwGroupId.find(tlvs)?.groupId;
    const id = isPseudowire(fec) ? idInFec(peer, fec, 'self') : undefined;
    const isCovered = ({ signalling: { sent }, config }: Pseudowire) =>
      sent && covers(fec, groupId, sent, config.generalized !== undefined);
    for (const each of id
      ? [id]
      : this.tables
          .pseudowiresTo(peer)
          .filter(isCovered)
          .map((covered) => covered.id)) {
      const signalling = this.tables.touch(each)?.signalling;
      const sent = signalling?.sent;
      if (signalling) signalling.awaitsRelease = undefined;
      if (signalling?.unreleased && code === undefined) {
        signalling.unreleased--;
        continue;
      }
      // Some peers answer a withdrawal for a wrong C-bit, after the mapping that took its place has gone out.
      const isForEarlier =
        (label ?? sent?.label) !== sent?.label || (id && isPseudowire(fec) && fec.controlWord !== sent?.controlWord);
      if (!sent || isForEarlier || code === statusCode('Wrong C-bit')) continue;
      signalling.sent = undefined;
      if (code === undefined && !signalling.wasReleased) signalling.wasReleased = true;
      else signalling.refusal = pseudowireReasons.labelReleased(peer, code ?? null);
    }
  }

  private notified(peer: string, message: Message): boolean {
    const { tlvs } = message;
    const { code, messageId } = required(Status, tlvs);
    if (code !== statusCode('PW Status')) {
      const signalling = this.tables.touch(this.sentIn(peer, messageId) ?? '')?.signalling;
      if (signalling) Object.assign(signalling, { sent: undefined, refusal: pseudowireReasons.refused(peer, code) });
      return false;
    }
    const { status } = required(PwStatus, tlvs);
    const { elements } = required(Fec, tlvs);
    const [first] = elements;
    if (status === 0 && first?.type === 'pwid' && first.pwId === undefined) this.wildcardCame(peer, first.groupId);
    const hasNoSoleClaim = NoSoleClaim.find(tlvs) && true;
    for (const id of elements.flatMap((fec) => this.remoteIds(peer, fec, message))) {
      const remote = this.tables.remotes.get(id);
      if (remote?.status === undefined) continue;
      if (remote.status & ~status & PwStatusBit.standby) remote.tookOverAt = this.kernel.now;
      remote.status = status;
      remote.hasNoSoleClaim = hasNoSoleClaim;
      this.tables.touch(id);
    }
    return true;
  }

  /** RFC 4762, 6.2.2 asks for less, but forgetting every address of the VPLS costs only a moment's flooding. */
  private flush(peer: string, fec: PwidFec | GeneralizedFec): void {
    const service = this.tables.ownerOf(idInFec(peer, fec, 'peer') ?? '');
    if (service?.config.type !== 'vpls') return;
    service.flushes++;
    this.tables.stale.add(service);
  }

  private remoteIds(peer: string, fec: FecElement, { tlvs }: Message): string[] {
    const id = isPseudowire(fec) && idInFec(peer, fec, 'peer');
    if (id) return [id];
    if (fec.type === 'prefix') return [];
    const groupId = PwGroupId.find(tlvs)?.groupId;
    const covered = [...this.tables.remotes.of(peer)].filter(([, remote]) =>
      covers(fec, groupId, remote, remote.isGeneralized),
    );
    return covered.map(([each]) => each);
  }

  private sentIn(peer: string, messageId: number): string | undefined {
    let ids = this.byMessageId.get(peer);
    if (!ids) {
      ids = new Map(this.tables.pseudowiresTo(peer).map(({ id, signalling }) => [signalling.sent?.messageId, id]));
      this.byMessageId.set(peer, ids);
    }
    return ids.get(messageId);
  }
}
