import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { connectTcp, TcpListener, type TcpProtection } from './tcp';

const client = '127.61.1.2';
const server = '127.61.1.1';
const key = (text: string) => ({ md5Key: Buffer.from(text) });

async function echoing(port: number, protection: TcpProtection) {
  const listener = await TcpListener.open(server, port, new Map([[client, protection]]), (socket) =>
    socket.on('error', () => undefined).pipe(socket),
  );
  onTestFinished(() => listener.close());
  return listener;
}

async function exchange(port: number, protection: TcpProtection, timeoutMs = 20_000) {
  const target = { localAddress: client, address: server, port, ...protection };
  const socket = await connectTcp(target, AbortSignal.timeout(timeoutMs));
  onTestFinished(() => void socket.destroy());
  socket.write('ping');
  return String(await once(socket, 'data'));
}

test('an MD5 key of exactly 80 bytes works, and a wrong or missing key is silence', async () => {
  await echoing(26111, key('k'.repeat(80)));
  expect(await exchange(26111, key('k'.repeat(80)))).toBe('ping');
  await expect(exchange(26111, key('k'.repeat(79)), 100)).rejects.toThrow(/abort/);
  await expect(exchange(26111, {}, 100)).rejects.toThrow(/abort/);
});

test('a listener takes a key, another key and none while it runs', async () => {
  const listener = await echoing(26112, {});
  for (const protection of [key('one'), key('two'), {}]) {
    listener.protect(new Map([[client, protection]]));
    expect(await exchange(26112, protection)).toBe('ping');
  }
});

test('TTL security passes a peer that sends 255 and not one that sends less', async () => {
  await echoing(26113, { minTtl: 255 });
  expect(await exchange(26113, { minTtl: 255 })).toBe('ping');
  await echoing(26114, {});
  await expect(exchange(26114, { minTtl: 255 }, 100)).rejects.toThrow(/abort/);
});

test('a refusal comes as an error, with or without protection', async () => {
  await expect(exchange(26115, {})).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  await expect(exchange(26115, { minTtl: 1 })).rejects.toMatchObject({ code: 'ECONNREFUSED' });
});
