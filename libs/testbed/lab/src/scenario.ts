import type { NodeConfig, Problem } from '@belay/config';
import type { LacpRate } from './model-ce';
import type { Step } from './script';

/** A model CE: one bundle, with a link to each of `links`. */
export interface CustomerConfig {
  name: string;
  links: string[];
  lacp: boolean;
  /** The LACP rate that the CE asks of the PEs. The default is fast. */
  lacpRate?: LacpRate;
}

export interface CableConfig {
  ends: string[];
  /** Whether the two nodes' LDP, BFD and LMP run over this cable, and are cut with it. */
  control: boolean;
}

/** What `lab` and `sim` run. */
export interface Scenario {
  file: string;
  /** The file as plain values, to patch for a reload. */
  root: { nodes: Record<string, unknown> };
  nodes: NodeConfig[];
  /** The nodes that `sim` runs as other vendors' routers. */
  foreign: string[];
  customers: CustomerConfig[];
  cables: CableConfig[];
  script: Step[];
  warnings: Problem[];
}
