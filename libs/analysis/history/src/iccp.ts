import { GATEWAY, type StepRecord, type ViewRow } from '@belay/actors';
import { IccpMessageType, iccpReasons, RgId, SenderName } from '@belay/iccp';
import { Failures } from './failures';
import { LdpMessages } from './ldp-messages';
import type { Recording, ViewReader } from './recording';
import { rowOf } from './states';

const KIND = 'iccp-connection';

export class IccpReader implements ViewReader {
  private readonly failures: Failures;
  private readonly messages: LdpMessages;
  private readonly senderNames: Map<string, string | undefined>;

  constructor(private readonly recording: Recording) {
    this.failures = new Failures(recording, KIND, ({ from }) => from === 'OPERATIONAL');
    this.messages = new LdpMessages(recording);
    const saved = recording.actorData<{ senderName?: string }>(KIND);
    this.senderNames = new Map(saved.map(([id, { senderName }]) => [id, senderName]));
  }

  step(record: StepRecord): void {
    if (record.unit !== GATEWAY) return;
    this.failures.step(record);
    this.messages.each(record, ({ type, tlvs, peer, isSent }) => {
      if (isSent || type !== IccpMessageType['RG Connect']) return;
      this.senderNames.set(`${RgId.find(tlvs)?.group}/${peer}`, SenderName.find(tlvs)?.name);
    });
    for (const { kind, id, to } of record.transitions)
      if (kind === KIND && to === 'removed') this.senderNames.delete(id);
  }

  rows(): ViewRow[] {
    const { states, config } = this.recording;
    const allApplications = [...states.of('iccp-application')];
    return Array.from(states.of(KIND), ([id, connection]) => {
      const [group, peer = ''] = id.split('/');
      const applications = allApplications.flatMap(([each, application]) =>
        each.startsWith(`${id}/`) ? { name: each.slice(id.length + 1), ...application } : [],
      );
      const isShutDown = config?.groups.some((each) => each.shutdown && String(each.id) === group);
      const idle = isShutDown ? iccpReasons.groupShutDown() : iccpReasons.noSession(peer);
      const own = connection.isUntouched ? idle.text : connection.reason;
      const unconnected = applications.filter(
        ({ state }) => connection.state === 'OPERATIONAL' && state !== 'OPERATIONAL',
      );
      const reason = [own, ...unconnected.map((each) => `${each.name}: ${each.reason}`)].join('; ');
      return {
        group: Number(group),
        peer,
        state: connection.state,
        senderName: this.senderNames.get(id) ?? null,
        applications: Object.fromEntries(applications.map(({ name, state }) => [name, state])),
        lastFailure: this.failures.of(id),
        ...rowOf({ ...connection, reason }),
      };
    });
  }
}
