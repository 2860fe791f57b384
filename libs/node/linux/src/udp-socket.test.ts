import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { UdpSender, UdpSocket } from './udp-socket';

function open(address: string, port: number) {
  const heard: string[] = [];
  const socket = new UdpSocket(address, port, (bytes, from, fromPort, ttl) =>
    heard.push(`${Buffer.from(bytes)} from ${from} ${fromPort} ttl ${ttl}`),
  );
  onTestFinished(socket.close);
  return { socket, heard };
}

test.each(['127.61.0.1', '::1'])('datagrams on %s leave with TTL 255 and can be read on demand', (address) => {
  const [a, b] = [open(address, 26101), open(address, 26102)];
  a.socket.send(Buffer.from('hello'), address, 26102);
  b.socket.drain();
  expect(b.heard).toEqual([`hello from ${address} 26101 ttl 255`]);
});

test('a lower TTL is reported as it arrived', async () => {
  const { heard } = open('127.61.0.2', 26103);
  const sender = createSocket('udp4').bind(26104, '127.61.0.3');
  onTestFinished(() => void sender.close());
  await once(sender, 'listening');
  sender.setTTL(254);
  sender.send('far', 26103, '127.61.0.2');
  await expect.poll(() => heard).toEqual(['far from 127.61.0.3 26104 ttl 254']);
});

test('a port in use and a foreign address are each explained in one line', () => {
  open('127.61.0.4', 26105);
  expect(() => open('127.61.0.4', 26105)).toThrow(
    /^Cannot bind UDP 127.61.0.4:26105: address already in use\. [^\n]+$/,
  );
  expect(() => open('192.0.2.77', 26105)).toThrow(/address not available\. Add it/);
});

test('more datagrams than a batch holds, up to the largest, arrive whole and in order', () => {
  const [a, b] = [open('127.61.0.5', 26106), open('127.61.0.6', 26106)];
  const texts = Array.from({ length: 70 }, (_, index) => String(index).repeat(index === 9 ? 65_000 : index));
  for (const text of texts) a.socket.send(Buffer.from(text), '127.61.0.6', 26106);
  b.socket.drain();
  expect(b.heard).toEqual(texts.map((text) => `${text} from 127.61.0.5 26106 ttl 255`));
});

test.each(['127.61.0.7', '::1'])('a sender on %s loses nothing to the refusal of an earlier datagram', (address) => {
  const sender = new UdpSender(address, 26107);
  onTestFinished(() => sender.close());
  sender.send(Buffer.from('refused'), address, 26108);
  const { socket, heard } = open(address, 26108);
  sender.send(Buffer.from('heard'), address, 26108);
  socket.drain();
  expect(heard).toEqual([`heard from ${address} 26107 ttl 255`]);
});
