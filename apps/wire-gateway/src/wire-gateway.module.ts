import type { RunningNode } from '@belay/runtime';
import { type DynamicModule, Module } from '@nestjs/common';

/** Injects the RunningNode. */
export const NODE = Symbol('the running node');

/** Offers the node to the modules that connect it to the outside. */
@Module({})
export class WireGatewayModule {
  static of(node: RunningNode, imports: DynamicModule[]): DynamicModule {
    const providers = [{ provide: NODE, useValue: node }];
    return { module: WireGatewayModule, global: true, imports, providers, exports: [NODE] };
  }
}
