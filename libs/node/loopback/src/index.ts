export { type LoopbackNetwork, readLoopbackNetwork } from './network';
export { type LoopbackPlatform, loopbackPlatform } from './platform';
export { decodeLinkDatagram, encodeLinkDatagram } from './wiring';
