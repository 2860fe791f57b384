import { JetStreamApiCodes, StorageType } from '@nats-io/jetstream';
import type { Bus } from './bus';
import { hasCode, managerOf } from './jetstream';
import { logStream } from './log-stream';
import type { Settings, StreamDefinition, StreamOptions } from './stream-definition';

/** The server's error codes, from its errors.json. */
const REFUSALS = { notClustered: 10_074, maxBytesRequired: 10_113, noRoom: [10_005, 10_023, 10_047] };
const CLUSTER_COPIES = 3;
const LEAST_BYTES = 2 ** 20;
/** What the streams share in an account that demands sizes and has no limit, if the servers have that much. */
const MOST_STORAGE = 20 * 2 ** 30;
/** With this the server picks the window itself, within its own limit and the stream's age limit. */
const SERVERS_WINDOW = { duplicate_window: 0 };

function settingsOf(stream: StreamDefinition, options: StreamOptions): Settings {
  const description = `${stream.description}, format ${stream.format}`;
  const all = { description, num_replicas: options.streamReplicas, ...stream.settings(options) };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

/** With `isProbe`, it is all the storage that there may be: an account is not told how much its servers have. */
async function sizeFor(
  bus: Bus,
  stream: StreamDefinition,
  options: StreamOptions,
  copies: number,
): Promise<{ bytes: number; isProbe: boolean }> {
  const manager = await managerOf(bus);
  const account = await manager.getAccountInfo();
  const { max_storage, storage_max_stream_bytes } = (account.tiers?.[`R${copies}` as 'R1'] ?? account).limits;
  const size = (bytes: number, isProbe = false) => {
    const most = storage_max_stream_bytes > 0 ? storage_max_stream_bytes : Infinity;
    return { bytes: Math.floor(Math.min(bytes, most)), isProbe };
  };
  if (max_storage > 0) return size((max_storage * stream.share) / copies);
  if (stream === logStream) return size(MOST_STORAGE, true);
  await ensureStream(bus, logStream, options, false);
  const { max_bytes } = (await manager.streams.info(logStream.name)).config;
  return size(Math.max(LEAST_BYTES, (max_bytes > 0 ? max_bytes / logStream.share : MOST_STORAGE) * stream.share));
}

/** What a server says of itself does not tell where its JetStream runs, so this learns from the refusals. */
async function create(bus: Bus, stream: StreamDefinition, options: StreamOptions): Promise<void> {
  const { streams } = await managerOf(bus);
  const given = { ...stream.defaults, ...settingsOf(stream, options), name: stream.name, storage: StorageType.File };
  let [copies, bytes, isProbe] = [given.num_replicas ?? CLUSTER_COPIES, -1, false];
  for (;;) {
    try {
      const { config } = await streams.add({ num_replicas: copies, max_bytes: bytes, ...given });
      if (isProbe) await streams.update(stream.name, { ...config, max_bytes: Math.floor(bytes * stream.share) });
      return;
    } catch (error) {
      if (hasCode(error, REFUSALS.notClustered) && !given.num_replicas && copies > 1)
        [copies, bytes, isProbe] = [1, -1, false];
      else if (hasCode(error, REFUSALS.maxBytesRequired) && bytes < 0)
        ({ bytes, isProbe } = await sizeFor(bus, stream, options, copies));
      else if (hasCode(error, ...REFUSALS.noRoom) && bytes > LEAST_BYTES) bytes = Math.floor(bytes / 2);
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
  if (!found) return create(bus, stream, options);
  const { config } = found;
  if (!upgrade || Number(/format (\d+)/.exec(config.description ?? '')?.[1]) > stream.format) return;
  const wanted = { ...config, ...settingsOf(stream, options) };
  if (JSON.stringify(wanted) !== JSON.stringify(config))
    await manager.streams.update(stream.name, { ...wanted, ...SERVERS_WINDOW });
}
