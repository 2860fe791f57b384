import {
  DiscardPolicy,
  JetStreamApiCodes,
  JetStreamApiError,
  jetstreamManager,
  StorageType,
  type StreamConfig,
} from '@nats-io/jetstream';
import { millis, nanos, type NatsConnection } from 'nats';
import { ANY, subjects } from './subjects';

export interface StreamOptions {
  streamReplicas?: number;
  /** In milliseconds. */
  streamMaxAge?: number;
  streamMaxBytes?: number;
}

export const LOG_STREAM = 'BELAY_LOG';
export const JETSTREAM = { timeout: 2000, checkAPI: false };
const STREAM_FORMAT = 1;
export const DEFAULT_MAX_AGE_MS = 30 * 86_400_000;
const DUPLICATE_WINDOW_MS = 120_000;

export const hasCode = (error: unknown, code: number): boolean =>
  error instanceof JetStreamApiError && error.code === code;

export const copiesFor = (nats: NatsConnection, { streamReplicas }: StreamOptions): number =>
  streamReplicas ?? (nats.info?.cluster ? 3 : 1);

/** The stream's settings for this build and these options. A setting without an option keeps its present value. */
function upgraded(present: Partial<StreamConfig>, options: StreamOptions): Partial<StreamConfig> {
  const maxAge = options.streamMaxAge === undefined ? (present.max_age ?? 0) : nanos(options.streamMaxAge);
  return {
    ...present,
    description: `Belay logs, format ${STREAM_FORMAT}`,
    subjects: [subjects.log(ANY, ANY)],
    // A full stream refuses and raises an alarm: one noisy node must not push the others' history out.
    discard: DiscardPolicy.New,
    num_replicas: options.streamReplicas ?? present.num_replicas,
    max_age: maxAge,
    max_bytes: options.streamMaxBytes ?? present.max_bytes,
    duplicate_window: Math.min(nanos(DUPLICATE_WINDOW_MS), maxAge || Infinity),
  };
}

/** How long the stream keeps a record. */
export async function maxAgeOfLogs(nats: NatsConnection): Promise<number> {
  const { config } = await (await jetstreamManager(nats, JETSTREAM)).streams.info(LOG_STREAM);
  return millis(config.max_age) || Infinity;
}

/** Creates the stream of logs, or brings it up to this build and these options. A newer build's is left alone. */
export async function ensureLogStream(nats: NatsConnection, options: StreamOptions, upgrade = true): Promise<void> {
  const { streams } = await jetstreamManager(nats, JETSTREAM);
  const found = await streams.info(LOG_STREAM).catch((error: unknown) => {
    if (!hasCode(error, JetStreamApiCodes.StreamNotFound)) throw error;
  });
  if (!found) {
    const defaults = { max_age: nanos(DEFAULT_MAX_AGE_MS), num_replicas: copiesFor(nats, options), max_bytes: -1 };
    await streams.add({ ...upgraded(defaults, options), name: LOG_STREAM, storage: StorageType.File });
    return;
  }
  const { config } = found;
  if (!upgrade || Number(/format (\d+)/.exec(config.description ?? '')?.[1]) > STREAM_FORMAT) return;
  const wanted = upgraded(config, options);
  if (JSON.stringify(wanted) !== JSON.stringify(config)) await streams.update(LOG_STREAM, wanted);
}
