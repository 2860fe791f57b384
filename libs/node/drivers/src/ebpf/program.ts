import { BpfObject } from '@belay/linux';

/** The programs of program/forwarder.bpf.c, whose object the build puts beside the bundles. */
export const loadForwarder = (): BpfObject =>
  new BpfObject(new URL('forwarder.bpf.o', import.meta.url), 'the ebpf data plane', {
    capabilities: ['CAP_BPF', 'CAP_PERFMON', 'CAP_NET_ADMIN'],
    linux: '6.1',
  });
