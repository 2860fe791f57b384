import { decodeControlPacket, diagnosticName } from '@belay/bfd';
import { decodeSlowFrame, ETHERNET_HEADER_OCTETS, LacpState, SLOW_PROTOCOLS, type PortInfo } from '@belay/lacp';
import { decodeMessage, messageTypeOf } from '@belay/lmp';
import type { VccvMessage } from '@belay/vccv';
import { attempt, Malformed } from '@belay/wire';
import { bitNames, type Decoded, type Fields } from './decoded';

export const describeRemote = (remote: { diagnostic: number }): Fields => ({
  ...remote,
  diagnosticMeaning: diagnosticName(remote.diagnostic),
});

/** A simple password is a key, and is not shown. */
export function describeBfd(bytes: Uint8Array): Decoded {
  const packet = attempt(() => decodeControlPacket(bytes));
  if (packet instanceof Malformed) return { protocol: 'bfd', type: 'Control', fields: {}, error: packet.message };
  if (packet.authentication?.password !== undefined) packet.authentication.password = '(hidden)';
  return { protocol: 'bfd', type: 'Control', fields: describeRemote(packet) };
}

export function describeVccv(message: VccvMessage): Decoded {
  if (message.type === 'BFD') return { ...describeBfd(message.packet), protocol: 'vccv', type: 'BFD Control' };
  const { type, data, ...fields } = message;
  return { protocol: 'vccv', type, fields: { ...fields, dataOctets: data.length } };
}

export const describeLacpPort = (port: PortInfo): Fields => ({ ...port, stateFlags: bitNames(port.state, LacpState) });

/** Takes what follows the EtherType. Other slow protocols give nothing. */
export function describeSlowProtocol(payload: Uint8Array): Decoded | undefined {
  const frame = Buffer.concat([Buffer.alloc(ETHERNET_HEADER_OCTETS), payload]);
  frame.writeUInt16BE(SLOW_PROTOCOLS.etherType, ETHERNET_HEADER_OCTETS - 2);
  const slow = attempt(() => decodeSlowFrame(frame));
  if (slow instanceof Malformed) {
    const type = payload[0] === SLOW_PROTOCOLS.marker ? 'Marker' : 'LACPDU';
    return { protocol: 'lacp', type, fields: {}, error: slow.message };
  }
  if (slow?.type !== 'LACPDU') return slow && { protocol: 'lacp', type: slow.type, fields: slow.pdu };
  const { actor, partner } = slow.pdu;
  const fields = { ...slow.pdu, actor: describeLacpPort(actor), partner: describeLacpPort(partner) };
  return { protocol: 'lacp', type: slow.type, fields };
}

export function describeLmp(bytes: Uint8Array): Decoded {
  const message = attempt(() => decodeMessage(bytes));
  if (message instanceof Malformed) {
    return { protocol: 'lmp', type: messageTypeOf(bytes) ?? 'message', fields: {}, error: message.message };
  }
  const { type, ...fields } = message;
  return { protocol: 'lmp', type, fields };
}
