import type { Command } from 'commander';
import { table } from '../table';
import { ask, report, withTarget, type Target } from '../target';
import { print } from '../terminal';

export const examples = [
  'belay ping acme --data /var/lib/belay',
  'belay ping CID-0042 --nats nats://nats:4222 --node pe1 --json',
];

const COLUMNS = ['PEER', 'PW-ID', 'ROLE', 'ANSWERED', 'ROUND-TRIP', 'LARGEST-FRAME', 'FULL-FRAME'];

async function ping(service: string, target: Target): Promise<void> {
  const reply = await ask(target, { type: 'ping', service });
  const lines = (reply.pings ?? []).map(
    ({ peer, pwId, role, sent, received, roundTripMs, largestFrame, fullFrame }) => {
      const answers = [sent && `${received} of ${sent}`, roundTripMs && `${roundTripMs} ms`];
      return { cells: [peer, pwId, role, ...answers, largestFrame, fullFrame].map((cell) => String(cell ?? '-')) };
    },
  );
  if (lines.length > 0 && !target.json) await print(table(COLUMNS, lines));
  return report(reply, target);
}

export function define(command: Command): void {
  withTarget(command).argument('<service>', 'by name, circuit, customer or part of a description').action(ping);
}
