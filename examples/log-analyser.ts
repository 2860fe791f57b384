// Sums up an export, or the data directory of a node or a lab: whether it replays, who gave commands, which alarms were
// raised, what failed, and how each circuit fared. It exits 1 if a record does not replay.
//
//   node log-analyser.js LOG
import { availability, incidents, LogError, readRecords, Replay, why } from 'belay/replay';

/** Names and reasons come from files and peers, so they must not be able to drive the terminal. */
const print = (line: string): void => console.log(line.replace(/\p{Cc}/gu, '?'));

function replayAll(log: string): Replay {
  const replay = new Replay();
  const alarms = new Map<string, number>();
  let [steps, failed] = [0, 0];
  for (const record of readRecords(log)) {
    const divergence = replay.add(record);
    if (divergence && failed++ === 0) print(`${record.node}#${record.seq} does not replay: ${divergence.part}`);
    if (record.kind !== 'step') continue;
    steps++;
    // Every unit is given each command.
    if (record.input.type === 'command' && record.unit === 'gateway')
      print(`Command on ${record.node}: ${record.input.command.type}, by ${record.input.by}`);
    for (const effect of record.effects)
      if (effect.type === 'alarm.raised') alarms.set(effect.alarm.code, (alarms.get(effect.alarm.code) ?? 0) + 1);
  }
  print(`${steps} steps, of which ${failed} do not replay`);
  for (const [code, count] of alarms) print(`Alarm ${code}: raised ${count}x`);
  if (failed > 0) process.exitCode = 1;
  return replay;
}

function analyse(log: string): void {
  for (const { node, bundle, role, ports } of replayAll(log).show('mlacp'))
    print(
      `Last recorded state of ${bundle} on ${node}: ${role}, ports forwarding: ${ports.filter((port) => port.forwarding).length}`,
    );

  for (const { start, root, outcome, affected } of incidents(log)) {
    print(`Incident at ${start}, ${outcome}: ${root.text}`);
    for (const { circuit, from, to, leastMs, mostMs } of affected)
      print(`  ${circuit} went from ${from ?? 'nowhere'} to ${to ?? 'nowhere'} in ${leastMs} to ${mostMs ?? '?'} ms`);
  }

  for (const { circuit, availability: share, outages } of availability(log)) {
    print(`Availability of ${circuit}: ${(share * 100).toFixed(3)}%`);
    const last = outages.at(-1);
    const [now] = last ? why(log, last.name).explanations : [];
    if (now) print(`  It is ${now.state} on ${now.node}, because ${now.root.text}`);
  }
}

const [log] = process.argv.slice(2);
try {
  if (log === undefined) throw new LogError('Usage: node log-analyser.js LOG');
  analyse(log);
} catch (error) {
  if (!(error instanceof LogError)) throw error;
  console.error(error.message);
  process.exitCode = 2;
}
