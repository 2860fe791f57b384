export { type BpfMap, BpfObject, mapRows } from './bpf-object';
export { BridgeAddresses, learnAddress } from './bridge-addresses';
export type { VlanRange } from './bridge-vlans';
export { lacksCapability } from './capabilities';
export { CarrierLosses } from './carrier-losses';
export { AF_UNIX, growBuffers, NONBLOCK_CLOEXEC, whileReadable } from './descriptor';
export { lockDirectory } from './directory-lock';
export { EchoSocket } from './echo-socket';
export { linkSpeedMbps, privateFlagsOf, turnOffloadsOff } from './ethtool';
export { watchFiles } from './file-watch';
export { FineTimer } from './fine-timer';
export {
  ETHER_TYPES,
  interfaceFilter,
  taggedFrameFilter,
  udpPortFilter,
  untaggedMulticastFilter,
} from './frame-filters';
export { Firewall } from './firewall/firewall';
export { errorCode, errorText, explain, HostError } from './host-error';
export { InterfaceTap } from './interface-tap';
export { checked, hasLibc, lastErrno, libc } from './libc';
export {
  addVeth,
  blockPort,
  deleteLink,
  enablePort,
  flushPort,
  type Link,
  openPort,
  setFlooding,
  setIsolated,
  setLinkUp,
  setPromiscuous,
} from './link-messages';
export { interfacesWithAddress } from './link-local';
export { LinkMonitor } from './link-monitor';
export { listenLocally, readLines } from './local-server';
export { Neighbors } from './neighbors';
export { macAt, Netlink, type NetlinkRequest } from './netlink';
export { BURST_BYTES, PacketSocket } from './packet-socket';
export { PortFilter, TAGGED_SENDERS_KEPT_MS } from './port-filter';
export { type NextHop, type Route, Routes } from './routes';
export { currentProcessor, hasRealTimeThread, leaveProcessor, mayRunInRealTime, runInRealTime } from './scheduling';
export { BFD_SOURCE_PORTS, whyUnshared } from './shared-ports';
export { endpointText } from './socket-address';
export { attachTcFilter, detachTcFilter, hasTcFilter } from './tc-filter';
export { connectTcp, reserveForSending, TcpListener, type TcpProtection } from './tcp';
export { type DatagramListener, type UdpOptions, UdpSender, UdpSocket } from './udp-socket';
