// Compiled against the installed package, and never run. Each marked line would compile if its type were loose.
import { mlacp } from 'belay/codecs';
import { availability, incidents, type LogRecord, Replay, why } from 'belay/replay';

export function fieldsOf(record: LogRecord, replay: Replay, view: string): unknown[] {
  if (record.kind !== 'step') return [];
  const { input, effects } = record;
  const roles: ('active' | 'standby' | 'down' | 'disabled')[] = replay.show('pw').map(({ role }) => role);
  return [
    roles,
    replay.show(view).map((row) => row['anything']),
    input.type === 'tcp.data' && input.bytes.length,
    input.type === 'links' && input.links.map(({ carrier }) => carrier),
    effects.map((effect) => effect.type === 'alarm.raised' && effect.alarm.severity),
    // @ts-expect-error A timer has no bytes.
    input.type === 'timer' && input.bytes,
    // @ts-expect-error A session has no bundle.
    replay.show('ldp')[0]?.bundle,
    // @ts-expect-error There is no such mode.
    replay.show('pw')[0]?.mode === 'other',
    // @ts-expect-error There is no such outcome.
    incidents('lab')[0]?.outcome === 'other',
    // @ts-expect-error It is a number.
    availability('lab')[0]?.downMs.length,
    // @ts-expect-error It is a list.
    why('lab', 'be1').explanations.node,
    // @ts-expect-error It lacks `acknowledged`.
    mlacp.Connect.of({ version: 1, subTlvs: '' }),
  ];
}
