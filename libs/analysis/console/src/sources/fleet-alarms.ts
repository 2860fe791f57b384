import { inParallel, presentAlarms } from '@belay/account';
import { groupBy } from '@belay/forensics';
import { ANY, askRemote, type Bus, nameIn, subjects } from '@belay/nats';
import { SERVICE_NAMES } from '@belay/oversight';
import type { Overview } from '../overview';
import { rowsWithin } from './asking';
import type { NodeAlarm } from './source';

const AT_ONCE = 16;
/** Of so many nodes at most in a round, which leaves the console free to answer. */
const MOST_A_ROUND = 500;
/** An announcement may be lost, so each node is asked again now and then. */
const ASK_AGAIN_MS = { least: 5000, forEachNode: 30 };
const UNANSWERED_MS = 15_000;

/** The standing alarms, which only the nodes and the services have. Each node is asked again when it announces one. */
export class FleetAlarms {
  readonly byNode = new Map<string, NodeAlarm[]>();
  private readonly asked = new Map<string, { dueAt: number; since: string | null }>();
  private readonly announced = new Set<string>();
  private connection: Bus['nats'];

  constructor(private readonly bus: Bus) {
    bus.listen(subjects.alarm(ANY, ANY), ({ subject }) => this.announced.add(nameIn(subject)));
  }

  async refresh({ nodes }: Overview): Promise<void> {
    const { bus, asked, announced } = this;
    if (bus.nats !== this.connection) asked.clear();
    this.connection = bus.nats;
    const ofServices = groupBy(await presentAlarms(bus), ({ node }) => node);
    for (const service of SERVICE_NAMES) {
      const alarms = (ofServices.get(service) ?? []).map((alarm) => ({ ...alarm, isOfService: true }));
      this.byNode.set(`service ${service}`, alarms);
    }
    const now = performance.now();
    const running = [...nodes.values()].filter(({ state }) => state === 'running');
    const againMs = Math.max(ASK_AGAIN_MS.least, ASK_AGAIN_MS.forEachNode * running.length);
    const due = [
      ...running.filter(({ node }) => announced.has(node)),
      ...running.filter(({ node, since }) => {
        const last = asked.get(node);
        return !announced.has(node) && (!last || last.dueAt < now || last.since !== since);
      }),
    ];
    await inParallel(due.slice(0, MOST_A_ROUND), AT_ONCE, async ({ node, since }) => {
      announced.delete(node);
      const rows = await rowsWithin(askRemote(bus, node, { type: 'show', view: 'alarms' }));
      asked.set(node, { since, dueAt: performance.now() + (rows ? againMs : Math.min(againMs, UNANSWERED_MS)) });
      if (!rows) return void this.byNode.delete(node);
      this.byNode.set(
        node,
        (rows as unknown as NodeAlarm[]).map((row) => ({ ...row, node })),
      );
    });
  }
}
