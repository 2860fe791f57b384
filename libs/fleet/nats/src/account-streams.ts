import { DiscardPolicy } from '@nats-io/jetstream';
import { nanos } from 'nats';
import type { StreamDefinition } from './stream-definition';
import { ANY, subjects } from './subjects';

const DAY_MS = 86_400_000;

/** What the gateways feed the services. Whatever it has dropped, they feed again from their disks. */
export const factStream: StreamDefinition = {
  name: 'BELAY_FACTS',
  description: "Facts from Belay's logs",
  format: 1,
  settings: () => ({ subjects: [subjects.fact(ANY, ANY)] }),
  defaults: { max_age: nanos(DAY_MS), duplicate_window: nanos(1000) },
  share: 0.1,
};

export const checkpointStream: StreamDefinition = {
  name: 'BELAY_CHECKPOINTS',
  description: "Checkpoints of Belay's services",
  format: 1,
  settings: () => ({ subjects: [subjects.checkpoint(ANY, ANY, ANY)], discard: DiscardPolicy.New }),
  share: 0.05,
};

export const historyStream: StreamDefinition = {
  name: 'BELAY_HISTORY',
  description: "Belay's timelines and incidents",
  format: 1,
  settings: ({ historyMaxAge }) => ({
    subjects: [subjects.incident(ANY), subjects.timeline(ANY)],
    discard: DiscardPolicy.New,
    max_age: historyMaxAge === undefined ? undefined : nanos(historyMaxAge),
  }),
  defaults: { max_age: nanos(400 * DAY_MS) },
  share: 0.15,
};
