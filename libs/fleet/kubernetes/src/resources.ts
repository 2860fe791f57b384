import { ConfigError } from '@belay/config';

export const GROUP = 'belay.dev';
export const VERSION = 'v1';
/** Keeps a Circuit until its nodes have removed it. */
export const FINALIZER = `${GROUP}/circuit`;
/** On a ProviderEdge: the generation that may remove or interrupt circuits. */
export const FORCE = `${GROUP}/force`;

export const PLURALS = { Circuit: 'circuits', ProviderEdge: 'provideredges' } as const;
export type Kind = keyof typeof PLURALS;

export interface Condition {
  type: string;
  status: 'True' | 'False' | 'Unknown';
  reason: string;
  message: string;
  observedGeneration?: number;
  lastTransitionTime?: string;
}

export interface Status {
  observedGeneration?: number;
  conditions?: Condition[];
}

export interface Resource<Own = unknown> {
  metadata: {
    name: string;
    uid: string;
    resourceVersion: string;
    generation: number;
    creationTimestamp: string;
    deletionTimestamp?: string;
    finalizers?: string[];
    annotations?: Record<string, string>;
  };
  spec: Record<string, unknown>;
  status?: Status & Partial<Own>;
}

/** Timestamps have whole seconds, so names break ties. */
export const oldestFirst = ({ metadata: a }: Resource, { metadata: b }: Resource): number =>
  a.creationTimestamp + a.name < b.creationTimestamp + b.name ? -1 : 1;

/** What `load` makes of a spec, or what is wrong in it. Positions are left out, since users never see the text. */
export function readSpec<Loaded extends object>(spec: object, load: () => Loaded): Loaded | string {
  const rounded: string[] = [];
  JSON.stringify(spec, (key, value: unknown) => {
    if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) rounded.push(key);
    return value;
  });
  if (rounded.length > 0)
    return `${rounded[0]} is too large for a number in JSON, which would round it. Put it in quotes.`;
  try {
    return load();
  } catch (error) {
    if (error instanceof ConfigError) return error.problems.map(({ message }) => message).join(' ');
    throw error;
  }
}
