import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { loadNode } from '@belay/config';
import type { TcpInput } from '@belay/ldp';
import { expect, onTestFinished, test } from 'vitest';
import { ip, ownAddresses } from './addresses.fixture';
import { MAX_QUEUED_BYTES, TcpConnections } from './tcp-connections';

const FILE = 'nodes: { pe1: { router-id: 10.0.0.1, peers: { a: { address: 10.0.0.2 }, b: { address: 10.0.0.3 } } } }';

test('a peer that stops reading delays no other, and its queue is bounded', async () => {
  const [host, a, b] = ownAddresses();
  const { node } = loadNode({ name: 'pe1.yaml', content: FILE });
  const peers = node.peers.map((peer) => ({ ...peer, address: peer.name === 'a' ? a : b }));
  const inputs: TcpInput[] = [];
  const tcp = new TcpConnections(host, ip, {
    input: (input) => inputs.push(input as TcpInput),
    loggedCharacters: () => 0,
    unknownConnection: () => undefined,
  });
  onTestFinished(() => tcp.close());
  await tcp.configure({ ...node, peers }, new Map());
  const call = async (from: string): Promise<[Socket, string]> => {
    const count = inputs.length;
    const socket = connect({ host, port: ip.ports.ldp, localAddress: from }).on('error', () => undefined);
    onTestFinished(() => void socket.destroy());
    await expect.poll(() => inputs[count], { timeout: 30_000 }).toMatchObject({ type: 'tcp.accepted', address: from });
    return [socket, inputs[count]!.connection];
  };
  const [, slow] = await call(a);
  const [reader, healthy] = await call(b);
  const flood = (bytes: number): void => tcp.perform({ type: 'tcp.send', connection: slow, bytes: '00'.repeat(bytes) });

  flood(MAX_QUEUED_BYTES);
  tcp.perform({ type: 'tcp.send', connection: healthy, bytes: 'be1a' });
  expect((await once(reader, 'data'))[0].toString('hex')).toBe('be1a');
  expect(inputs).toHaveLength(2);

  flood(1);
  flood(1);
  expect(inputs.slice(2)).toEqual([{ type: 'tcp.closed', connection: slow, reason: 'the peer has stopped reading' }]);
});
