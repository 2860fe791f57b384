import { readConfigFile } from '@belay/runtime';
import * as z from 'zod';

const address = z.ipv4().startsWith('127.');
const port = z.int().min(1).max(65535);
const schema = z.strictObject({
  /** A loopback address for each configured address, the node's and its peers'. Others cannot be reached. */
  addresses: z.record(z.string(), address),
  /** The same on every node. On the port `links`, a node receives its interfaces' frames. */
  ports: z.strictObject({ ldp: port, bfd: port, bfdMultihop: port, lmp: port, links: port }),
  /** The far end of each interface. An interface that is not named here exists too, and its frames go nowhere. */
  links: z.record(z.string(), z.strictObject({ address, port, interface: z.string().max(64) })),
  /** The interfaces that start without carrier. */
  dark: z.array(z.string()).optional(),
});

/** Where a node and its neighbours are on loopback sockets, which need no privilege and no interface. */
export type LoopbackNetwork = z.infer<typeof schema>;

/** Reads the JSON file of `belay run --lab-network`. */
export function readLoopbackNetwork(file: string): LoopbackNetwork {
  const { content } = readConfigFile(file);
  try {
    return schema.parse(JSON.parse(content.toString()));
  } catch (error) {
    const cause = error instanceof z.ZodError ? z.prettifyError(error) : (error as Error).message;
    throw Object.assign(new Error(`Cannot use ${file} as a lab's network: ${cause}`), { name: 'OptionError' });
  }
}
