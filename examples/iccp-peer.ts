// An ICCP peer for tests: it joins a PE's redundancy group, opens each application that the PE offers, and prints every
// message as a line of JSON. It has no bundles or services. On Ctrl-C it leaves the group as RFC 7275 says.
//
//   node iccp-peer.js OWN-ADDRESS PE-ADDRESS GROUP
//
// The PE must have OWN-ADDRESS as a peer without BFD, and as a member of the group. LDP's port needs root.
import { createSocket } from 'node:dgram';
import { connect, createServer, isIPv4, type Socket } from 'node:net';
import { attempt, dissect, iccp, joinTlvs, ldp, Malformed, mlacp, pwRed, type RawTlv, toHex } from 'belay/codecs';

const LDP_PORT = 646;
const HOLD_S = 45;
const REPEAT_MS = 1000;

const [own = '', pe = '', groupText = ''] = process.argv.slice(2);
if (!isIPv4(own) || !isIPv4(pe) || !/^\d+$/.test(groupText)) {
  console.error('Usage: node iccp-peer.js OWN-ADDRESS PE-ADDRESS GROUP');
  process.exit(2);
}
const identifier = { lsrId: own, labelSpace: 0 };
const rgId = iccp.RgId.of({ group: Number(groupText) });
const senderName = iccp.SenderName.of({ name: 'test-peer' });

/** Each application's TLVs, and all that this peer has to tell it (RFC 7275, 9.1.2 and 9.2.2.1). */
const APPLICATIONS = [
  {
    tlvs: mlacp,
    synchronization: (requestNumber: number) => [
      mlacp.SynchronizationData.of({ requestNumber, flags: 'Start' }),
      // The worst priority leaves the group its LACP system.
      mlacp.SystemConfig.of({ systemId: '02:ff:ff:ff:ff:ff', systemPriority: 0xffff, nodeId: 7 }),
      mlacp.SynchronizationData.of({ requestNumber, flags: 'End' }),
    ],
    Request: mlacp.SynchronizationRequest,
  },
  {
    tlvs: pwRed,
    synchronization: (requestNumber: number) => [
      pwRed.PwRedSynchronizationData.of({ requestNumber, flags: 'Start' }),
      pwRed.PwRedSynchronizationData.of({ requestNumber, flags: 'End' }),
    ],
    Request: pwRed.PwRedSynchronizationRequest,
  },
];
const opened = new Set<(typeof APPLICATIONS)[number]>();

/** RFC 5036, 2.5.2: the higher address opens the connection. */
const rankOf = (address: string): number => address.split('.').reduce((rank, part) => rank * 256 + Number(part), 0);
const isActive = rankOf(own) > rankOf(pe);
let peIdentifier: ldp.LdpIdentifier | undefined;
let session: Socket | undefined;
let isOperational = false;
let lastId = 0;

function print(direction: 'sent' | 'received', bytes: Uint8Array): void {
  for (const message of dissect('ldp', bytes))
    if (message.type !== 'KeepAlive') console.log(JSON.stringify({ direction, ...message }));
}

function send(type: number, ...tlvs: RawTlv[]): void {
  const bytes = ldp.encodePdus(identifier, [{ type, id: ++lastId, tlvs }]);
  print('sent', bytes);
  session?.write(bytes);
}

const sendIccp = (name: iccp.IccpMessageName, ...tlvs: RawTlv[]): void =>
  send(iccp.IccpMessageType[name], rgId, ...tlvs);

function sendInitialization(receiver: ldp.LdpIdentifier): void {
  const unused = { downstreamOnDemand: false, loopDetection: false, pathVectorLimit: 0, maxPduLength: 0 };
  send(
    ldp.MessageType.Initialization,
    ldp.CommonSessionParameters.of({ version: ldp.LDP_VERSION, keepAliveTimeS: HOLD_S, receiver, ...unused }),
    iccp.IccpCapability.of({ advertised: true, ...iccp.ICCP_VERSION }),
  );
}

/** RFC 7275, 4.4: an application is open once each end has acknowledged the other's Connect. */
function receiveIccp(tlvs: readonly RawTlv[]): void {
  for (const application of APPLICATIONS) {
    const offer = application.tlvs.Connect.find(tlvs);
    const request = application.Request.find(tlvs);
    if (offer?.acknowledged === false)
      sendIccp('RG Connect', senderName, application.tlvs.Connect.of({ version: 1, acknowledged: true, subTlvs: '' }));
    if (offer?.acknowledged) opened.add(application);
    if (application.tlvs.Disconnect.find(tlvs)) opened.delete(application);
    if (offer?.acknowledged || request)
      sendIccp('RG Application Data', ...application.synchronization(request?.requestNumber ?? 0));
  }
}

function receive(raw: ldp.RawMessage, sender: ldp.LdpIdentifier): void {
  if (raw.type === ldp.MessageType.Initialization) {
    if (!isActive) sendInitialization(sender);
    send(ldp.MessageType.KeepAlive);
  } else if (raw.type === ldp.MessageType.KeepAlive && !isOperational) {
    isOperational = true;
    sendIccp('RG Connect', senderName);
  } else if (Object.values<number>(iccp.IccpMessageType).includes(raw.type)) {
    const { tlvs } = ldp.parseMessage(raw);
    if (iccp.RgId.find(tlvs)?.group === Number(groupText)) receiveIccp(tlvs);
  }
}

function adopt(socket: Socket): void {
  session?.destroy();
  [session, isOperational] = [socket.setNoDelay(), false];
  opened.clear();
  let stream = Buffer.alloc(0);
  socket.on('data', (bytes: Buffer) => {
    stream = Buffer.concat([stream, bytes]);
    for (let octets; (octets = ldp.wholePduOctets(stream)); stream = stream.subarray(octets)) {
      print('received', stream.subarray(0, octets));
      const { sender, messages } = ldp.decodePdu(stream.subarray(0, octets));
      for (const message of messages) receive(message, sender);
    }
  });
  socket.on('error', ({ message }) => console.error(message));
  socket.on('close', () => {
    if (session === socket) [session, isOperational] = [undefined, false];
  });
}

function repeat(): void {
  const hello = { ...identifier, holdTimeS: HOLD_S, targeted: true, transportAddress: own };
  discovery.send(ldp.encodeHello(hello, ++lastId), LDP_PORT, pe);
  if (isOperational) send(ldp.MessageType.KeepAlive);
  if (!isActive || session || !peIdentifier) return;
  adopt(connect({ host: pe, port: LDP_PORT, localAddress: own }));
  sendInitialization(peIdentifier);
}

function leave(): void {
  if (!session || !isOperational) process.exit(0);
  const removed = iccp.DisconnectCode.of({ status: iccp.IccpStatus['ICCP Application Removed from RG'] });
  for (const { tlvs } of opened) {
    const subTlvs = toHex(joinTlvs([tlvs.DisconnectCause.of({ cause: 'the test is over' })]));
    sendIccp('RG Disconnect', removed, tlvs.Disconnect.of({ subTlvs }));
  }
  sendIccp('RG Disconnect', iccp.DisconnectCode.of({ status: iccp.IccpStatus['ICCP RG Removed'] }));
  send(ldp.MessageType.Notification, ldp.statusTlv('Shutdown'));
  isOperational = false;
  // The PE closes the connection once it has read all that.
  session.removeAllListeners('data').on('close', () => process.exit(0));
}

const discovery = createSocket('udp4').bind(LDP_PORT, own, () => {
  repeat();
  setInterval(repeat, REPEAT_MS);
});
discovery.on('message', (bytes, { address }) => {
  const hello = attempt(() => ldp.decodeHello(bytes));
  if (address === pe && !(hello instanceof Malformed)) peIdentifier = hello;
});
if (!isActive)
  createServer((socket) => (socket.remoteAddress === pe ? adopt(socket) : socket.destroy())).listen(LDP_PORT, own);
process.once('SIGINT', leave);
