// Only hooks.ts needs Vitest, so benchmarks can import the rest.
export * from './capture';
export * from './dual-homed';
export * from './frr';
export * from './gateway';
export * from './open-vswitch';
export * from './program';
export * from './range';
export * from './testbed';
export * from './traffic';
export * from './members';
export * from './mpls-network';
export * from './frames';
export * from './kernel-network';
export * from './routed-network';
export * from './tap';
export * from './guest';
export * from './runbook';
