import type { LoadedNode } from '@belay/config';
import type { LastRevision, Revision, Stored } from './history';
import type { FileReading } from './node-file';

/** Where the configuration that a node starts with comes from. */
export interface Origin
  extends
    Pick<Revision, 'source' | 'summary'>,
    Pick<Stored, 'lacksDataplane' | 'passedOverFile' | 'resource' | 'awaitsFleet'> {
  /** It is not the last revision. */
  isNew: boolean;
  /** The last revision of the node that this one replaces. */
  predecessor?: LastRevision;
}

export interface StartingConfig extends Pick<LoadedNode, 'node' | 'problems' | 'foreignErrors'> {
  origin: Origin;
  /** Of its file, if that could be used. */
  fingerprint?: string;
  fileReading?: FileReading;
}
