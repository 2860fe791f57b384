import { GATEWAY, type StepRecord, type ViewRow } from '@belay/actors';
import { connectionRow, IccpMessageType, iccpReasons, RgId, SenderName } from '@belay/iccp';
import { Failures } from './failures';
import { LdpMessages } from './ldp-messages';
import type { Recording, ViewReader } from './recording';
import { asActor } from './states';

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
      const applications = allApplications.filter(([each]) => each.startsWith(`${id}/`));
      const isShutDown = config?.groups.some((each) => each.shutdown && String(each.id) === group);
      const shutDown = { ...connection, reason: iccpReasons.groupShutDown().text, isUntouched: false };
      const data = {
        group: Number(group),
        peer,
        senderName: this.senderNames.get(id),
        lastFailure: this.failures.of(id),
      };
      return connectionRow(
        asActor(isShutDown && connection.isUntouched ? shutDown : connection, data),
        applications.map(([each, recorded]) => asActor(recorded, { application: each.slice(id.length + 1) })),
        {},
      );
    });
  }
}
