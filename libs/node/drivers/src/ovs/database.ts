import { connect } from 'node:net';
import { join } from 'node:path';
import { explain, HostError } from '@belay/linux';

const ANSWER_WITHIN_MS = 5000;
/** IEEE 802.1Q reserves it, so no frame is in it. A trunk with no VLAN at all would carry every one. */
const NO_VLAN = 4095;
/**
 * These keep a port out of the NORMAL action, which is all that a bridge in `standalone` mode does when it starts. They
 * are in the database, so they hold while Belay does not run. Belay's own flows are not subject to them.
 */
const UNSWITCHED = { vlan_mode: 'trunk', trunks: NO_VLAN, protected: true };
const SWITCHED = { vlan_mode: ['set', []], trunks: ['set', []], protected: false };

type Row = Record<string, unknown>;
type Result = { rows?: Row[]; error?: string; details?: string } | null;

/** One transaction (RFC 7047, 4.1.3) on a connection of its own. */
function transact(runDir: string, operations: readonly object[]): Promise<Result[]> {
  const path = join(runDir, 'db.sock');
  const attempt = `use Open vSwitch's database at ${path}`;
  return new Promise((resolve, reject) => {
    const socket = connect(path).setEncoding('utf8').setTimeout(ANSWER_WITHIN_MS);
    const fail = (cause: string): void => reject(new HostError(`Cannot ${attempt}: ${cause}.`));
    let received = '';
    socket.on('error', (error) => reject(explain(error, attempt)));
    socket.on('timeout', () => socket.destroy());
    socket.on('close', () => fail('it did not answer'));
    socket.on('data', (text: string) => {
      let reply: { result: Result[] | null; error: Result };
      try {
        reply = JSON.parse((received += text));
      } catch {
        // Nothing but its syntax shows where a message ends.
        return;
      }
      const refusal = reply.error ?? reply.result?.find((result) => result?.error);
      if (refusal) fail(refusal.details ?? String(refusal.error));
      else resolve(reply.result ?? []);
      socket.destroy();
    });
    socket.write(JSON.stringify({ id: 0, method: 'transact', params: ['Open_vSwitch', ...operations] }));
  });
}

/** Writes `row` to those of the ports that meet the `conditions`. Ports that Open vSwitch does not have are passed over. */
async function updatePorts(
  runDir: string,
  ports: readonly string[],
  row: Row,
  ...conditions: unknown[]
): Promise<void> {
  const updateOf = (name: string) => ({
    op: 'update',
    table: 'Port',
    where: [['name', '==', name], ...conditions],
    row,
  });
  await transact(runDir, ports.map(updateOf));
}

/** Keeps Open vSwitch from switching these ports by itself, for good. */
export const stopSwitching = (runDir: string, ports: readonly string[]): Promise<void> =>
  updatePorts(runDir, ports, UNSWITCHED);

export const resumeSwitching = (runDir: string, ports: readonly string[]): Promise<void> =>
  updatePorts(runDir, ports, SWITCHED, ['trunks', '==', NO_VLAN]);

/** Those of `ports` that the bridge would switch among themselves if it had none of Belay's flows. */
export async function switchedPorts(runDir: string, bridge: string, ports: readonly string[]): Promise<string[]> {
  const [bridges, all] = await transact(runDir, [
    { op: 'select', table: 'Bridge', where: [['name', '==', bridge]], columns: ['fail_mode'] },
    { op: 'select', table: 'Port', where: [], columns: ['name', ...Object.keys(UNSWITCHED)] },
  ]);
  if (bridges?.rows?.[0]?.['fail_mode'] === 'secure') return [];
  const isSwitched = (row: Row): boolean => Object.entries(UNSWITCHED).some(([column, value]) => row[column] !== value);
  const switched = new Set(all?.rows?.filter(isSwitched).map((row) => row['name']));
  return ports.filter((name) => switched.has(name));
}
