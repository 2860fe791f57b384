export { EchoSocket } from './echo-socket';
export { type LeaseRenewer, openLease } from './lease';
export { listenLocally, readLines } from './local-server';
export { attempting, errorCode, explain, HostError } from './host-error';
export { hasLibc } from './libc';
export type { Link } from './link-messages';
export { LinkMonitor } from './link-monitor';
export { linkSpeedMbps } from './link-speed';
export { BURST_BYTES, PacketSocket } from './packet-socket';
export { currentProcessor, leaveProcessor, runInRealTime } from './scheduling';
export { endpointText } from './socket-address';
export {
  connectTcp,
  MAX_MD5_KEY_BYTES,
  reserveForSending,
  TcpListener,
  type TcpProtection,
  type TcpTarget,
} from './tcp';
export { FineTimer } from './fine-timer';
export { type UdpOptions, UdpSender, UdpSocket } from './udp-socket';
export { BridgeDriver } from './drivers/bridge-driver';
export type { DriverListener, HostDriver, LeaseChannel, PortRoles, ProblemListener } from './drivers/host-driver';
export { NoneDriver } from './drivers/none-driver';
export { ExternalDriver } from './drivers/external-driver';
export { OvsDriver } from './drivers/ovs/ovs-driver';
export { resumeSwitching, stopSwitching, switchedPorts } from './drivers/ovs/database';
export { PortFilter } from './port-filter';
export { type Route, Routes } from './routes';
export type { VlanRange } from './bridge-vlans';
export { ETHER_TYPES, taggedFrameFilter, udpPortFilter } from './frame-filters';
export { InterfaceTap } from './interface-tap';
