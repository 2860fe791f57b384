import type { Command } from 'commander';
import { compiledAhead } from '../compile-ahead';

/** What a command's file exports. Each such file is a bundle of its own, loaded only when it is asked for. */
export interface CommandModule {
  examples: string[];
  /** `wholeProgram` loads and defines every command. */
  define(command: Command, wholeProgram: () => Promise<Command>): void;
}

/* eslint-disable @typescript-eslint/explicit-module-boundary-types -- the table has a type, which covers its loaders */
export const COMMANDS: Record<string, [summary: string, load: () => Promise<CommandModule>]> = {
  lab: ['Run nodes and model CEs on loopback, without root', () => import('./lab')],
  sim: ['Run a network in virtual time under generated faults, checking invariants', () => import('./sim')],
  run: ['Run a node', () => compiledAhead(() => import('./run'))],
  serve: ['Run one replica of a service, the provisioner or the console', () => import('./serve')],
  init: ['Write a commented starting configuration', () => import('./init')],
  doctor: ['Check that this host can run a node, and say what to mend', () => import('./doctor')],
  hold: ["Keep customers' ports blocked, and away from the host, until the node runs", () => import('./hold')],
  guard: ["Take customers' links down when the gateway's container ends, from another", () => import('./guard')],
  check: ['Validate configurations, also across the nodes of a group', () => import('./check')],
  show: ['Show state, with why and since when', () => import('./show')],
  ping: ["Send through a service's pseudowires, and find the largest frame that passes", () => import('./ping')],
  switchover: ['Move a bundle or service to a node', () => import('./switchover')],
  drain: ['Move everything to the peers, and wait', () => import('./drain')],
  reload: ["Apply what has changed in a node's configuration", () => import('./reload')],
  apply: ['Roll a configuration out, one member of each group at a time', () => import('./apply')],
  circuit: ['Add, change or remove circuits, on all their nodes or on none', () => import('./circuit')],
  rollback: ['Return a node to an earlier revision of its configuration', () => import('./rollback')],
  clear: ['Reset one session, or counters', () => import('./clear')],
  signal: ["Report what a data link's receiver sees", () => import('./signal')],
  verify: ['Test where free fibres really lead', () => import('./verify')],
  'cross-connect': ['Add or remove a path of light through a node', () => import('./cross-connect')],
  maintenance: ['Mark planned work on a link, at both its ends', () => import('./maintenance')],
  'ethtool-agent': ["Report the power that the node's transceivers receive", () => import('./ethtool-agent')],
  console: ["Show a fleet's circuits, nodes and incidents in a browser", () => import('./console')],
  events: ["Print a log's records", () => import('./events')],
  replay: ['Run logs through fresh units, and compare the decisions', () => import('./replay')],
  why: ['Follow the causes of a state back to the root', () => import('./why')],
  incidents: ['List failures and switchovers, with cause and time to recover', () => import('./incidents')],
  availability: ['Add up how long each circuit was down, for a month or any span', () => import('./availability')],
  export: ['Write an incident as one file, or as pcapng', () => import('./export')],
  decode: ['Decode LDP, ICCP, BFD, VCCV, LACP and LMP in a capture', () => import('./decode')],
  completion: ['Print a script that completes commands in a shell', () => import('./completion')],
};
