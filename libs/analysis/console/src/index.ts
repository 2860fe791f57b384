export { Answers } from './answers';
export { CHARTS } from './charts';
export { FollowedStream } from './followed-stream';
export { GrowingDirectory } from './growing-directory';
export { incidentList } from './incident-list';
export type { Source } from './source';
export { Watch } from './watch';
