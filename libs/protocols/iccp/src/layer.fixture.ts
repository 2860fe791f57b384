import type { NodeConfig } from '@belay/config';
import { DynamicCapability, type Message } from '@belay/ldp/codec';
import { describeMessage, ldpGateway, messagesOf, Network, nodeConfig, ScriptedPeer } from '@belay/ldp/testing';
import type { TestNode, TestUnit } from '@belay/ldp/testing';
import { fromHex, joinTlvs, sized, splitTlvs, text, tlv, toHex, type RawTlv } from '@belay/wire';
import type { IccpApplication } from './application';
import { IccpLayer } from './layer';
import * as M from './messages';

export const Note = tlv(0x0032, 'Note', { words: sized(1, text(200)) });
export const OtherNote = tlv(0x0012, 'Other Note', { words: text(200) });

/** A test's application runs in the groups whose description names it. */
const application = (name: string, connectCode: number, dataTlv: any): IccpApplication => ({
  name,
  title: name,
  version: 1,
  connectCode,
  disconnectCode: connectCode + 1,
  disconnectCauseCode: connectCode + 10,
  dataTlvs: [dataTlv],
  runsIn: ({ description }) => description?.split(' ').includes(name) ?? false,
});
export const APP = application('app', 0x0030, Note);
export const OTHER = application('other', 0x0010, OtherNote);
export const { Connect, Disconnect, DisconnectCause } = M.connectionTlvs(APP);

export const iccpGateway = (applications = [APP, OTHER]): TestUnit =>
  ldpGateway((kernel, ldp) => ({ iccp: new IccpLayer(kernel, ldp, applications) }));

/** `groups` gives each group's applications; every peer is a member of each. */
export function member(
  name: string,
  peers: string[],
  groups: Record<number, string>,
  keys = {},
  peerKeys = {},
): NodeConfig {
  const listed = Object.entries(groups).map(([id, description]) => ({ id: Number(id), members: peers, description }));
  return nodeConfig(name, Object.fromEntries(peers.map((peer) => [peer, peerKeys])), {
    'redundancy-groups': listed,
    ...keys,
  });
}

export const hexOf = (...tlvs: RawTlv[]): string => toHex(joinTlvs(tlvs));

export const notices = (node: TestNode, to = 'app'): any[] =>
  node.effects.flatMap((effect) => (effect.type === 'tell' && effect.to === to ? effect.messages : []));

export const statesOf = (node: TestNode): string[] =>
  node.view('iccp').map(({ group, state, applications }) => [group, state, ...Object.values(applications)].join(' '));

export function describeIccp(message: Message): string {
  const { type, tlvs } = message;
  if (type === 0x0702) return `NAK ${M.iccpStatusName(M.Nak.find(tlvs)!.status)}`;
  if (type === 0x0701) return Disconnect.find(tlvs) ? 'Disconnect' : 'RG Disconnect';
  if (type === 0x0703) return 'Data';
  if (type !== 0x0700) return describeMessage(message);
  const connect = Connect.find(tlvs);
  return connect ? `Connect A=${Number(connect.acknowledged)}` : 'RG Connect';
}

export const echoOf = ({ tlvs }: Message): RawTlv[] => splitTlvs(fromHex(M.Nak.find(tlvs)!.tlvs));

export const conversation = (network: Network): string[] =>
  network.wire
    .splice(0)
    .flatMap(({ from, bytes }) => messagesOf(bytes).map((each) => `${from} ${describeIccp(each)}`))
    .filter((line) => !/Initialization|KeepAlive/.test(line));

export const CAPABLE = M.IccpCapability.of({ advertised: true, major: 1, minor: 0 });
export const DYNAMIC = DynamicCapability.of({ advertised: true });

/** Speaks ICCP as pe2, in group 100 unless told otherwise. */
export class ScriptedMember extends ScriptedPeer {
  group = 100;

  iccp(name: M.IccpMessageName, ...tlvs: RawTlv[]): this {
    return this.send(M.IccpMessageType[name], [M.RgId.of({ group: this.group }), ...tlvs]);
  }

  rgConnect(...tlvs: RawTlv[]): this {
    return this.iccp('RG Connect', M.SenderName.of({ name: this.name }), ...tlvs);
  }

  appConnect(acknowledged: boolean, version = 1): this {
    return this.rgConnect(Connect.of({ version, acknowledged, subTlvs: '' }));
  }

  rgDisconnect(): this {
    return this.iccp('RG Disconnect', M.DisconnectCode.of({ status: 0x00010010 }));
  }

  appDisconnect(cause = 'maintenance'): this {
    const subTlvs = hexOf(DisconnectCause.of({ cause }));
    return this.iccp('RG Disconnect', M.DisconnectCode.of({ status: 0x00010011 }), Disconnect.of({ subTlvs }));
  }

  nak(status: M.IccpStatusName, ...echo: RawTlv[]): this {
    const nak = M.Nak.of({ status: M.IccpStatus[status], rejectedMessageId: 0, tlvs: hexOf(...echo) });
    return this.iccp('RG Notification', M.SenderName.of({ name: this.name }), nak);
  }

  override heard(): string[] {
    return this.take().map(describeIccp);
  }
}

export function scripted(config = member('pe1', ['pe2'], { 100: 'app' })) {
  const network = new Network([iccpGateway()]);
  const node = network.start(config);
  network.settle();
  return { network, node, peer: new ScriptedMember(network, node) };
}

/** A node whose group and application are operational with a scripted peer, which has read all that came so far. */
export function connected(config?: NodeConfig, parameters = {}) {
  const all = scripted(config);
  all.peer.open([CAPABLE, DYNAMIC], parameters).rgConnect().appConnect(true).take();
  return all;
}
