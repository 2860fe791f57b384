import type { LoadedNode } from '@belay/config';
import type { Revision, Stored } from './history';

/** Where the configuration that a node starts with comes from. */
export interface Origin
  extends Pick<Revision, 'source' | 'summary'>, Pick<Stored, 'lacksDataplane' | 'passedOverFile' | 'resource'> {
  /** It is not the last revision. */
  isNew: boolean;
}

export interface StartingConfig extends Pick<LoadedNode, 'node' | 'problems' | 'foreignErrors'> {
  origin: Origin;
}
