import { DiscardPolicy } from '@nats-io/jetstream';
import { type Bus, BusError, jsonOf } from './bus';
import { apiSubject, JETSTREAM_TIMEOUT_MS } from './jetstream';
import type { StreamDefinition, StreamOptions } from './stream-definition';
import { ensureStream } from './streams';
import { ANY, subjects } from './subjects';

const STREAM = 'BELAY_REVISIONS';

interface ApiReply {
  message?: { data?: string };
  error?: { code: number; description: string };
}

/** Each node's last revision, for as long as no other follows. The stream of logs forgets, and a quiet node's first. */
export const revisionStream: StreamDefinition = {
  name: STREAM,
  description: "Belay's last revisions",
  format: 1,
  settings: () => ({ subjects: [subjects.revision(ANY)], max_msgs_per_subject: 1, discard: DiscardPolicy.New }),
  share: 0.05,
};

const isOfKind = (error: unknown, kind: BusError['kind']): boolean => error instanceof BusError && error.kind === kind;

/** Undefined if the fleet keeps none that the node may take. Rejects if JetStream cannot be asked now. */
export async function fetchRevision(bus: Bus, node: string): Promise<Buffer | undefined> {
  const lacksJetStream = bus.domain === undefined && !bus.nats?.info?.jetstream;
  // Whoever could write the revision could configure the node.
  if (bus.nats && (lacksJetStream || bus.anonymousAccess !== undefined)) return undefined;
  try {
    const query = { last_by_subj: subjects.revision(node) };
    const data = await bus.request(apiSubject(bus, `STREAM.MSG.GET.${STREAM}`), query, JETSTREAM_TIMEOUT_MS);
    const { message, error } = jsonOf({ data }) as ApiReply;
    if (error && error.code !== 404) throw new Error(error.description);
    return message && Buffer.from(message.data ?? '', 'base64');
  } catch (error) {
    if (isOfKind(error, 'refused')) return undefined;
    throw new Error(`JetStream cannot be asked: ${(error as Error).message}`, { cause: error });
  }
}

/** Creates the stream if there is none. A gateway may lack the permission for that, and then a service does it. */
export async function storeRevision(bus: Bus, node: string, bytes: Buffer, options: StreamOptions): Promise<void> {
  if (bytes.length > bus.pieceBytes) throw new Error(`it packs to ${bytes.length} bytes, and ${bus.pieceBytes} fit`);
  const publish = (): Promise<Buffer> => bus.request(subjects.revision(node), bytes, JETSTREAM_TIMEOUT_MS);
  const data = await publish().catch(async (error: unknown) => {
    if (!isOfKind(error, 'no-responder')) throw error;
    await ensureStream(bus, revisionStream, options, false);
    return publish();
  });
  const { error } = jsonOf({ data }) as ApiReply;
  if (error) throw new Error(error.description);
}
