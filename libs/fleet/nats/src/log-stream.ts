import { DiscardPolicy } from '@nats-io/jetstream';
import { millis, nanos } from 'nats';
import type { Bus } from './bus';
import { managerOf } from './jetstream';
import type { StreamDefinition } from './stream-definition';
import { ANY, subjects } from './subjects';

export const LOG_STREAM = 'BELAY_LOG';
export const DEFAULT_MAX_AGE_MS = 30 * 86_400_000;

export const logStream: StreamDefinition = {
  name: LOG_STREAM,
  description: 'Belay logs',
  format: 1,
  settings: ({ streamMaxAge, streamMaxBytes }) => ({
    subjects: [subjects.log(ANY, ANY)],
    // A full stream refuses and raises an alarm: one noisy node must not push the others' history out.
    discard: DiscardPolicy.New,
    max_age: streamMaxAge === undefined ? undefined : nanos(streamMaxAge),
    max_bytes: streamMaxBytes,
  }),
  defaults: { max_age: nanos(DEFAULT_MAX_AGE_MS) },
  share: 0.5,
};

/** How long the stream keeps a record. */
export async function maxAgeOfLogs(bus: Bus): Promise<number> {
  const { config } = await (await managerOf(bus)).streams.info(LOG_STREAM);
  return millis(config.max_age) || Infinity;
}
