import type { Server, Socket } from 'node:net';
import { resolve } from 'node:path';
import type { Command, Reply } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { HostInput } from '@belay/gateway';
import { listenLocally, readLines } from '@belay/linux';
import type { CrossConnectsEffect, LmpReport, SendTestEffect } from '@belay/lmp';
import * as z from 'zod';

const VERSION = 1;
const MAX_LINE_LENGTH = 1 << 20;
const MAX_CLIENTS = 16;
/** A program that reads nothing is dropped. */
const MAX_QUEUED_BYTES = 4 << 20;

const u32 = z.int().min(1).max(0xffff_ffff);
const link = z.string().max(1024);
const lineSchema = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('signal'),
    links: z.array(link).min(1),
    signal: z.enum(['ok', 'degrade', 'fail', 'unknown']),
    expiresMs: z.int().min(1).max(86_400_000).default(30_000),
  }),
  z.strictObject({ type: z.literal('test'), link, verifyId: u32, interfaceId: z.union([u32, z.ipv4(), z.ipv6()]) }),
]);

export interface HardwareListener {
  input(input: HostInput): void;
  command(command: Command, by: string): Reply[];
}

/** The local socket on which optical hardware reports signals and Test messages: lines of JSON, as docs/lmp.md has them. */
export class OpticalHardware {
  private readonly clients = new Set<Socket>();
  private served?: { path: string; server: Server };
  private crossConnects: object = { type: 'cross-connects', paths: [] };

  constructor(
    private readonly dataDirectory: string,
    private readonly listener: HardwareListener,
  ) {}

  async configure({ lmp }: NodeConfig): Promise<void> {
    const path = lmp?.hardwareSocket && resolve(this.dataDirectory, lmp.hardwareSocket);
    if (path === this.served?.path) return;
    const server = path ? await listenLocally(path, (socket) => this.accept(socket)) : undefined;
    this.close();
    if (path && server) this.served = { path, server: Object.assign(server, { maxConnections: MAX_CLIENTS }) };
  }

  perform(effect: CrossConnectsEffect | SendTestEffect): void {
    const line = { ...effect, type: effect.type.replace('lmp.', '') };
    if (effect.type === 'lmp.cross-connects') this.crossConnects = line;
    for (const socket of this.clients) this.write(socket, line);
  }

  close(): void {
    for (const socket of this.clients) socket.destroy();
    this.served?.server.close();
    this.served = undefined;
  }

  private accept(socket: Socket): void {
    const refuse = (message: string): void => this.write(socket, { type: 'error', message });
    this.clients.add(socket.on('close', () => this.clients.delete(socket)));
    this.write(socket, { type: 'hello', version: VERSION });
    this.write(socket, this.crossConnects);
    readLines(
      socket,
      MAX_LINE_LENGTH,
      (line) => this.take(line, refuse),
      () => {
        refuse(`A line has at most ${MAX_LINE_LENGTH} characters.`);
        socket.end();
      },
    );
  }

  private take(line: string, refuse: (message: string) => void): void {
    let parsed;
    try {
      parsed = lineSchema.parse(JSON.parse(line));
    } catch (error) {
      return refuse(error instanceof z.ZodError ? z.prettifyError(error).slice(0, 1000) : 'The line is not JSON.');
    }
    if (parsed.type === 'test') {
      return this.listener.input({
        type: 'pacer.reports',
        reports: [{ ...parsed, type: 'lmp.test' } satisfies LmpReport],
      });
    }
    for (const { ok, message } of this.listener.command(parsed, 'optical hardware')) if (!ok) refuse(message);
  }

  private write(socket: Socket, line: object): void {
    if (socket.writableLength > MAX_QUEUED_BYTES) socket.destroy();
    else if (socket.writable) socket.write(`${JSON.stringify(line)}\n`);
  }
}
