import { type Bus, jetstreamOf, managerOf, messagesOn } from '@belay/nats';
import type { StreamConfig } from '@nats-io/jetstream';
import { headers } from 'nats';

/** A stream as JSON. A copy of the server's own files would not do for a fixture, since their messages expire. */
export interface StoredStream {
  config: StreamConfig;
  messages: { seq: number; subject: string; header: Record<string, string>; base64: string }[];
}

export async function copyStreams(bus: Bus): Promise<StoredStream[]> {
  const copies: StoredStream[] = [];
  for await (const { config, state } of (await managerOf(bus)).streams.list()) {
    const messages: StoredStream['messages'] = [];
    const all = { first: 1, last: state.last_seq };
    for await (const { seq, subject, header, data } of messagesOn(bus, config.name, '>', all)) {
      // A publisher's conditions held only then.
      const keys = header.keys().filter((key) => !key.startsWith('Nats-Expected-'));
      const fields = Object.fromEntries(keys.map((key) => [key, header.get(key)]));
      messages.push({ seq, subject, header: fields, base64: Buffer.from(data).toString('base64') });
    }
    copies.push({ config, messages });
  }
  return copies;
}

/** Each message gets its old sequence number, by which checkpoints refer to it. */
export async function restoreStream(bus: Bus, { config, messages }: StoredStream): Promise<void> {
  const [{ streams }, client] = [await managerOf(bus), jetstreamOf(bus)];
  await streams.add(config);
  let next = 1;
  for (const { seq, subject, header, base64 } of messages) {
    for (; next < seq; next++) await streams.deleteMessage(config.name, (await client.publish(subject)).seq, false);
    const head = headers();
    for (const [key, value] of Object.entries(header)) head.set(key, value);
    next = (await client.publish(subject, Buffer.from(base64, 'base64'), { headers: head })).seq + 1;
  }
}
