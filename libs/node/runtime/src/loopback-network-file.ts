import * as z from 'zod';
import { readConfigFile } from './config-file';
import type { LoopbackNetwork } from './loopback-network';

const address = z.ipv4().startsWith('127.');
const port = z.int().min(1).max(65535);
const schema = z.strictObject({
  addresses: z.record(z.string(), address),
  ports: z.strictObject({ ldp: port, bfd: port, bfdMultihop: port, lmp: port, links: port }),
  links: z.record(z.string(), z.strictObject({ address, port, interface: z.string().max(64) })),
  dark: z.array(z.string()).optional(),
});

/** A LoopbackNetwork in JSON, for a lab whose nodes are processes. */
export function readLoopbackNetwork(file: string): LoopbackNetwork {
  const { content } = readConfigFile(file);
  try {
    return schema.parse(JSON.parse(content.toString()));
  } catch (error) {
    const cause = error instanceof z.ZodError ? z.prettifyError(error) : (error as Error).message;
    throw Object.assign(new Error(`Cannot use ${file} as a lab's network: ${cause}`), { name: 'OptionError' });
  }
}
