// The example forwarder's stand-in for real forwarding hardware: a packet socket on one interface.
import koffi from 'koffi';

const libc = koffi.load(null);
const socket = libc.func('int socket(int, int, int)');
const bind = libc.func('int bind(int, void *, int)');
const setsockopt = libc.func('int setsockopt(int, int, int, void *, int)');
const recv = libc.func('long recv(int, void *, size_t, int)');
const send = libc.func('long send(int, void *, size_t, int)');
const close = libc.func('int close(int)');
const indexOf = libc.func('int if_nametoindex(const char *)');

const [AF_PACKET, SOCK_RAW_NONBLOCK, ETH_P_ALL, SLOW_PROTOCOLS] = [17, 0x803, 3, 0x8809];
const [SOL_PACKET, PACKET_ADD_MEMBERSHIP, PACKET_MR_PROMISC, PACKET_IGNORE_OUTGOING] = [263, 1, 1, 23];
const buffer = Buffer.alloc(65_536);

/** Calls `receive` with every frame that arrives but LACP's, which is the gateway's business. */
export function openInterface(name, receive) {
  const index = indexOf(name);
  if (index === 0) throw new Error(`there is no interface ${name}`);
  const fd = socket(AF_PACKET, SOCK_RAW_NONBLOCK, 0);
  if (fd < 0) throw new Error('a packet socket needs CAP_NET_RAW');
  const address = Buffer.alloc(20);
  address.writeUInt16LE(AF_PACKET, 0);
  address.writeUInt16BE(ETH_P_ALL, 2);
  address.writeInt32LE(index, 4);
  setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, Int32Array.of(1), 4);
  setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, Int32Array.of(index, PACKET_MR_PROMISC, 0, 0), 16);
  bind(fd, address, address.length);

  const read = (status) => {
    for (let length; (length = recv(fd, buffer, buffer.length, 0)) > 0;) {
      if (buffer.readUInt16BE(12) !== SLOW_PROTOCOLS) receive(buffer.subarray(0, length));
    }
    // A link that goes down stops the poll.
    if (status < 0) poll.start({ readable: true }, read);
  };
  const poll = koffi.node.poll(fd, { readable: true }, read);
  return {
    send: (frame) => send(fd, frame, frame.length, 0),
    close() {
      poll.close();
      close(fd);
    },
  };
}
