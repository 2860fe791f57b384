import type { Administered } from './model';

export interface LmpConfig {
  neighbors: (Administered & { name: string; nodeId: string })[];
}
