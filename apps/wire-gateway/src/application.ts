import type { RunningNode } from '@belay/runtime';
import type { INestApplicationContext } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ConnectionsModule, type ConnectionOptions } from './connections.module';
import { WireGatewayModule } from './wire-gateway.module';

/** Starts the NestJS application around a running node. */
export type Connect = (node: RunningNode) => Promise<INestApplicationContext>;

export async function applicationOf(options: ConnectionOptions, build: string): Promise<Connect> {
  const modules = [await ConnectionsModule.of(options, build)];
  return (node) =>
    NestFactory.createApplicationContext(WireGatewayModule.of(node, modules), { logger: false, abortOnError: false });
}
