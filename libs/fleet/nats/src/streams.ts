import { JetStreamApiCodes, StorageType, type JetStreamManager, type StreamConfig } from '@nats-io/jetstream';
import type { Bus } from './bus';
import { hasCode, managerOf } from './jetstream';

export interface StreamOptions {
  streamReplicas?: number;
  /** In milliseconds. */
  streamMaxAge?: number;
  streamMaxBytes?: number;
  /** In milliseconds. */
  historyMaxAge?: number;
}

type Settings = Partial<StreamConfig>;

export interface StreamDefinition {
  name: string;
  description: string;
  /** A stream of a later format is left alone. */
  format: number;
  /** What it must have. A setting that is undefined keeps its present value. */
  settings(options: StreamOptions): Settings;
  /** For a new stream. */
  defaults?: Settings;
  /** Its size in an account that demands one: this share of the account's storage or, if that has no limit, `bytes`. */
  requiredSize: { share: number; bytes: number };
}

/** The server's error codes, from its errors.json. */
const REFUSALS = { notClustered: 10_074, maxBytesRequired: 10_113, noRoom: [10_005, 10_023, 10_047] };
const CLUSTER_COPIES = 3;
const LEAST_BYTES = 2 ** 20;
/** With this the server picks the window itself, within its own limit and the stream's age limit. */
const SERVERS_WINDOW = { duplicate_window: 0 };

function settingsOf(stream: StreamDefinition, options: StreamOptions): Settings {
  const description = `${stream.description}, format ${stream.format}`;
  const all = { description, num_replicas: options.streamReplicas, ...stream.settings(options) };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

async function sizeFor(manager: JetStreamManager, { requiredSize }: StreamDefinition, copies: number): Promise<number> {
  const account = await manager.getAccountInfo();
  const { limits } = account.tiers?.[`R${copies}` as 'R1'] ?? account;
  const bytes = limits.max_storage > 0 ? (limits.max_storage * requiredSize.share) / copies : requiredSize.bytes;
  return Math.floor(Math.min(bytes, limits.storage_max_stream_bytes > 0 ? limits.storage_max_stream_bytes : Infinity));
}

/** What a server says of itself does not tell where its JetStream runs, so this learns from the refusals. */
async function create(manager: JetStreamManager, stream: StreamDefinition, options: StreamOptions): Promise<void> {
  const given = { ...stream.defaults, ...settingsOf(stream, options), name: stream.name, storage: StorageType.File };
  const chosen = { num_replicas: given.num_replicas ?? CLUSTER_COPIES, max_bytes: -1 };
  for (;;) {
    try {
      return void (await manager.streams.add({ ...chosen, ...given }));
    } catch (error) {
      if (hasCode(error, REFUSALS.notClustered) && !given.num_replicas && chosen.num_replicas > 1)
        Object.assign(chosen, { num_replicas: 1, max_bytes: -1 });
      else if (hasCode(error, REFUSALS.maxBytesRequired) && chosen.max_bytes < 0)
        chosen.max_bytes = await sizeFor(manager, stream, chosen.num_replicas);
      else if (hasCode(error, ...REFUSALS.noRoom) && chosen.max_bytes > LEAST_BYTES)
        chosen.max_bytes = Math.floor(chosen.max_bytes / 4);
      else throw error;
    }
  }
}

/** The one place where streams are made. It creates the stream or, with `upgrade`, brings it up to this build and these options. */
export async function ensureStream(
  bus: Bus,
  stream: StreamDefinition,
  options: StreamOptions,
  upgrade = true,
): Promise<void> {
  const manager = await managerOf(bus);
  const found = await manager.streams.info(stream.name).catch((error: unknown) => {
    if (!hasCode(error, JetStreamApiCodes.StreamNotFound)) throw error;
  });
  if (!found) return create(manager, stream, options);
  const { config } = found;
  if (!upgrade || Number(/format (\d+)/.exec(config.description ?? '')?.[1]) > stream.format) return;
  const wanted = { ...config, ...settingsOf(stream, options) };
  if (JSON.stringify(wanted) !== JSON.stringify(config))
    await manager.streams.update(stream.name, { ...wanted, ...SERVERS_WINDOW });
}
