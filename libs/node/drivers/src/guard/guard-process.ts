import { constants } from 'node:os';
import { CarrierLosses, lastErrno, libc, setLinkUp, Netlink, runInRealTime } from '@belay/linux';
import { GUARD_FD, GuardMessage, MAX_GUARD_MESSAGE_WORDS, MSG_DONTWAIT_NOSIGNAL } from './guard-protocol';
import { SHORTEST_PLAIN_LEASE_MS } from './guard-protocol';

const POLLIN = 1;
/** The guard's real-time priority: above the pacer's, so that a spinning pacer cannot starve it. */
const PRIORITY = 20;
/** If the guard itself wakes this late, the whole machine stalled, so the pacer gets this long to renew the lease. */
const STALL_MS = 3;

/**
 * The guard's main loop. It takes the customers' links down when the gateway ends or lets its lease expire: with
 * carrier up, a CE would go on using a dead PE for three seconds.
 */
export function runGuard(): void {
  // A service manager signals every process of the unit; the guard must outlive the gateway.
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT']) process.on(signal, () => undefined);
  const c = libc();
  const netlink = new Netlink();
  const ports = new Set<number>();
  const forwarding = new Set<number>();
  const plain = new Set<number>();
  /** Forwarding ports that were taken down for losing carrier. */
  const darkened = new Set<number>();
  const message = new Int32Array(MAX_GUARD_MESSAGE_WORDS);
  const messageBytes = new Uint8Array(message.buffer);
  const watched = Int32Array.of(GUARD_FD, POLLIN, -1, POLLIN);
  let losses: CarrierLosses | undefined;
  let leaseMs = 0;
  let lastBeat = performance.now();
  let graceUntil = 0;

  const nextLeaseMs = (): number => (forwarding.size > 0 ? leaseMs : Math.max(leaseMs, SHORTEST_PLAIN_LEASE_MS));
  const deadline = (): number => Math.max(lastBeat + nextLeaseMs(), graceUntil);
  const armed = (): boolean => forwarding.size + plain.size > 0 && leaseMs > 0;
  const tell = (...words: number[]): void => {
    c.sendto(GUARD_FD, new Uint8Array(Int32Array.from(words).buffer), 4 * words.length, MSG_DONTWAIT_NOSIGNAL, null, 0);
  };
  const takeDown = (indexes: readonly number[]): void => {
    netlink.request(indexes.map((index) => setLinkUp(index, false)));
  };
  const handleMessage = (words: number): void => {
    const kind = message[0];
    if (kind === GuardMessage.beat) {
      lastBeat = performance.now();
      graceUntil = 0;
    } else if (kind === GuardMessage.lease) {
      leaseMs = message[1] ?? 0;
      lastBeat = performance.now();
    } else if (kind === GuardMessage.watchCarrier) {
      watched[2] = (losses ??= new CarrierLosses()).fd;
    } else {
      for (const index of message.subarray(1, words)) {
        if (kind !== GuardMessage.forwarding && darkened.delete(index)) netlink.request([setLinkUp(index, true)]);
        ports[kind === GuardMessage.released ? 'delete' : 'add'](index);
        forwarding[kind === GuardMessage.forwarding ? 'add' : 'delete'](index);
        plain[kind === GuardMessage.plain ? 'add' : 'delete'](index);
      }
    }
  };

  runInRealTime(PRIORITY);
  // Runs the code once, so that it is compiled when it matters. There is no such interface.
  takeDown([0x7fff_ffff]);
  tell(GuardMessage.ready);

  for (;;) {
    c.poll(watched, 2, armed() ? Math.max(0, Math.ceil(deadline() - performance.now())) : -1);
    const now = performance.now();
    let bytes: number;
    while ((bytes = c.recvfrom(GUARD_FD, messageBytes, messageBytes.length, MSG_DONTWAIT_NOSIGNAL, null, null)) > 0) {
      handleMessage(bytes / 4);
    }
    // The gateway has ended. If it left messages unread, that shows as a reset and not as the end of the stream.
    if (bytes === 0 || lastErrno() === constants.errno.ECONNRESET)
      return takeDown([...new Set([...forwarding, ...ports])]);
    const dark = losses?.take().filter((index) => forwarding.has(index)) ?? [];
    takeDown(dark);
    for (const index of dark) darkened.add(index);
    if (!armed() || now < deadline()) continue;
    if (graceUntil === 0 && now - deadline() > STALL_MS) {
      graceUntil = now + STALL_MS;
      continue;
    }
    if (forwarding.size === 0) {
      takeDown([...plain]);
      plain.clear();
      tell(GuardMessage.plainLinksDown, Math.round(now - lastBeat));
      continue;
    }
    tell(GuardMessage.expired, Math.round(now - lastBeat));
    takeDown([...forwarding]);
    forwarding.clear();
    darkened.clear();
    tell(GuardMessage.linksDown);
  }
}
