import { closeSync, openSync } from 'node:fs';
import { type BpfMap, BpfObject } from './bpf-object';
import { explain, HostError } from './host-error';
import { libbpf } from './libbpf';
import { lastErrno, libc, systemError } from './libc';
import { addressBytes, familyOf } from './socket-address';

const WHAT = 'the program that shares a port';

/** The `sk_lookup` program of port-steering.bpf.c, on this network namespace. It ends with the process. */
export class PortSteering {
  private readonly sockets: BpfMap;

  constructor() {
    const needs = { capabilities: ['CAP_BPF', 'CAP_NET_ADMIN'], linux: '5.17' } as const;
    const object = new BpfObject(new URL('port-steering.bpf.o', import.meta.url), WHAT, needs);
    const namespace = openSync('/proc/self/ns/net', 'r');
    const link = libbpf().attachToNamespace(object.program('steer'), namespace);
    const errno = lastErrno();
    closeSync(namespace);
    if (!link) {
      object.close();
      throw explain(systemError(errno), `attach ${WHAT}`);
    }
    this.sockets = object.map('sockets');
  }

  /** Until it is closed, the bound socket `fd` gets the datagrams for this address and port. */
  steer(fd: number, address: string, port: number, link?: string): void {
    const destination = new Uint32Array(7);
    destination.set([familyOf(address), port, link ? libc().interfaceIndex(link) : 0]);
    new Uint8Array(destination.buffer).set(addressBytes(address), 12);
    this.sockets.set(destination, BigUint64Array.of(BigInt(fd)));
  }
}

let attached: PortSteering | HostError | undefined;

/** This thread's, attached on first use; or why the host does not allow it. */
export function portSteering(): PortSteering | HostError {
  try {
    return (attached ??= new PortSteering());
  } catch (error) {
    if (!(error instanceof HostError)) throw error;
    return (attached = error);
  }
}
