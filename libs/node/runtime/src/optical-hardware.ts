import type { Server, Socket } from 'node:net';
import { resolve } from 'node:path';
import type { Command, Reply } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { readingShape } from '@belay/control';
import type { HostInput } from '@belay/gateway';
import { listenLocally, readLines } from '@belay/linux';
import type { AgentOffers, CrossConnectsEffect, LmpReport, SendTestEffect } from '@belay/lmp';
import * as z from 'zod';

const VERSION = 1;
const MAX_LINE_LENGTH = 1 << 20;
const MAX_CLIENTS = 16;
/** A program that reads nothing is dropped. */
const MAX_QUEUED_BYTES = 4 << 20;
/** How long a new agent gets to say which cross-connects it has, before it is told which it should have. */
const FIRST_WORD_MS = 250;
/** RFC 4207, 4.1.1.1: the SDH section trace, J0. */
const SECTION_TRACE = 4;

const u32 = z.int().min(1).max(0xffff_ffff);
const link = z.string().max(1024);
const pathEnd = z.string().regex(/^[\da-f.:]{1,45}\/[\da-f.:]{1,45}$/i, 'Name a data link as TE-LINK/DATA-LINK.');
const traceMessage = z.string().max(64).optional();
const lineSchema = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('signal'),
    links: z.array(link).min(1),
    signal: z.enum(['ok', 'degrade', 'fail', 'unknown']),
    expiresMs: z.int().min(1).max(86_400_000).default(30_000),
    ...readingShape,
  }),
  z.strictObject({ type: z.literal('test'), link, verifyId: u32, interfaceId: z.union([u32, z.ipv4(), z.ipv6()]) }),
  z.strictObject({ type: z.literal('hello'), confirms: z.boolean().default(false), tests: z.boolean().default(false) }),
  z.strictObject({ type: z.literal('cross-connects'), paths: z.array(z.object({ from: pathEnd, to: pathEnd })) }),
  z.strictObject({
    type: z.literal('trace'),
    link: pathEnd,
    traceType: z.int().min(1).max(6).default(SECTION_TRACE),
    sent: traceMessage,
    received: traceMessage,
  }),
]);

export interface HardwareListener {
  input(input: HostInput): void;
  command(command: Command, by: string): Reply[];
  /** Called once the node has been told which cross-connects the hardware has. */
  pathsReported(): void;
}

interface Agent {
  offers?: AgentOffers;
  /** It has been sent the cross-connects, and is sent each change of them. */
  isFollowing: boolean;
  firstWord: NodeJS.Timeout;
}

/** The local socket for the agents of optical hardware: lines of JSON, as docs/optical-hardware.md has them. */
export class OpticalHardware {
  private readonly agents = new Map<Socket, Agent>();
  private served?: { path: string; server: Server };
  private crossConnects: object = { type: 'cross-connects', paths: [] };
  /** An agent that connects before the node has booted would be told of no cross-connects. */
  private early: Socket[] | undefined = [];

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

  /** Call it once the node has booted. */
  begin(): void {
    const { early = [] } = this;
    this.early = undefined;
    for (const socket of early) if (!socket.destroyed) this.accept(socket);
  }

  perform(effect: CrossConnectsEffect | SendTestEffect): void {
    const line = { ...effect, type: effect.type.replace('lmp.', '') };
    if (effect.type === 'lmp.cross-connects') this.crossConnects = line;
    for (const [socket, { isFollowing }] of this.agents)
      if (isFollowing || effect.type === 'lmp.send-test') this.write(socket, line);
  }

  close(): void {
    for (const socket of [...this.agents.keys(), ...(this.early ?? [])]) socket.destroy();
    this.served?.server.close();
    this.served = undefined;
  }

  private accept(socket: Socket): void {
    if (this.early) return void this.early.push(socket);
    const agent: Agent = { isFollowing: false, firstWord: setTimeout(() => this.follow(socket, agent), FIRST_WORD_MS) };
    this.agents.set(socket, agent);
    socket.on('close', () => {
      clearTimeout(agent.firstWord);
      this.agents.delete(socket);
      if (agent.offers) this.reportOffers(agent.offers);
    });
    this.write(socket, { type: 'hello', version: VERSION });
    readLines(
      socket,
      MAX_LINE_LENGTH,
      (line) => {
        const refusals = this.take(line, socket, agent);
        if (!agent.offers?.confirms) this.follow(socket, agent);
        for (const message of refusals) this.write(socket, { type: 'error', message });
      },
      () => {
        this.write(socket, { type: 'error', message: `A line has at most ${MAX_LINE_LENGTH} characters.` });
        socket.end();
      },
    );
  }

  private follow(socket: Socket, agent: Agent): void {
    if (!agent.isFollowing) this.write(socket, this.crossConnects);
    agent.isFollowing = true;
    clearTimeout(agent.firstWord);
  }

  /** Returns why the line is refused, if it is. */
  private take(line: string, socket: Socket, agent: Agent): string[] {
    let parsed;
    try {
      parsed = lineSchema.parse(JSON.parse(line));
    } catch (error) {
      return [error instanceof z.ZodError ? z.prettifyError(error).slice(0, 1000) : 'The line is not JSON.'];
    }
    if (parsed.type === 'signal')
      return this.listener.command(parsed, 'optical hardware').flatMap(({ ok, message }) => (ok ? [] : message));
    if (parsed.type === 'test') this.report({ ...parsed, type: 'lmp.test' });
    else if (parsed.type === 'trace') this.report({ ...parsed, type: 'lmp.trace' });
    else if (parsed.type === 'hello') this.offer(agent, { confirms: parsed.confirms, tests: parsed.tests });
    else {
      if (!agent.offers?.confirms) this.offer(agent, { tests: false, ...agent.offers, confirms: true });
      this.report({ type: 'lmp.paths', paths: parsed.paths });
      this.follow(socket, agent);
      this.listener.pathsReported();
    }
    return [];
  }

  private offer(agent: Agent, offers: AgentOffers): void {
    agent.offers = offers;
    if (offers.confirms) clearTimeout(agent.firstWord);
    this.reportOffers();
  }

  /** What a `departed` agent offered is still expected, unless another offers it too. */
  private reportOffers(departed?: AgentOffers): void {
    const all = Array.from(this.agents.values(), ({ offers }) => offers);
    const offers = { confirms: all.some((each) => each?.confirms), tests: all.some((each) => each?.tests) };
    const isMissed = (departed?.confirms && !offers.confirms) || (departed?.tests && !offers.tests);
    if (isMissed || !departed) this.report({ type: 'lmp.agent', offers: isMissed ? undefined : offers });
  }

  private report(report: LmpReport): void {
    this.listener.input({ type: 'pacer.reports', reports: [report] });
  }

  private write(socket: Socket, line: object): void {
    if (socket.writableLength > MAX_QUEUED_BYTES) socket.destroy();
    else if (socket.writable) socket.write(`${JSON.stringify(line)}\n`);
  }
}
