export { Answers } from './answers';
export { CHARTS } from './charts';
export { incidentList } from './incident-list';
export { FollowedStream, GrowingDirectory, type Source } from './sources';
export { Watch } from './watch';
