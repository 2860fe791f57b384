import { GATEWAY, type StepRecord, type ViewRow } from '@belay/actors';
import type { ControlChannelConfig, DataLinkConfig, TeLinkConfig } from '@belay/config';
import { lmpAlarms, lmpReasons, neighborRow, STATE_PRECEDENCE } from '@belay/lmp';
import type { ChannelOrder, ChannelState, Id, LmpOrder, LocaliserNotice, TeLinkRow } from '@belay/lmp';
import { AlarmReader } from './alarms';
import { saidIn, type Recording, type ViewReader } from './recording';
import { asActor, rowOf, type RecordedState } from './states';

type Channel = Pick<ChannelOrder, 'address' | 'agreed'>;

interface DataLink {
  remoteId?: Id;
  feed?: string;
  signal: string;
  verdict?: string;
  isAllocated?: boolean;
  circuit?: string;
  work?: string;
}

export class LmpReader implements ViewReader {
  private readonly channels: Map<string, Channel>;
  private readonly dataLinks: Map<string, DataLink>;
  private readonly alarms: AlarmReader;

  constructor(private readonly recording: Recording) {
    this.alarms = new AlarmReader(recording);
    this.channels = new Map(recording.actorData<Channel>('lmp-control-channel'));
    const spans = recording.table<{ evidence: DataLink }>('fault-localiser', 'spans');
    this.dataLinks = new Map(spans.map(([name, { evidence }]) => [name, evidence]));
  }

  step(record: StepRecord): void {
    if (record.unit !== GATEWAY) return;
    this.alarms.step(record);
    for (const said of saidIn<LmpOrder | LocaliserNotice>(record)) {
      if (said.type === 'lmp.channel') this.channels.set(String(said.id), said);
      if (said.type === 'lmp.evidence') for (const link of said.links) this.dataLinks.set(link.name, link);
    }
  }

  rows(): ViewRow[] {
    return (this.recording.config?.lmp?.neighbors ?? []).flatMap((neighbor) => {
      const channels = neighbor.controlChannels.flatMap((config) => this.channelOf(config));
      const teLinks = neighbor.teLinks.flatMap((teLink) => this.teLinkRow(teLink, neighbor.name));
      return channels.length > 0 ? neighborRow(neighbor, channels, teLinks as TeLinkRow[], {}) : [];
    });
  }

  private stateOf(kind: string, id: Id): RecordedState | undefined {
    return this.recording.states.of(kind).get(String(id));
  }

  private channelOf(config: ControlChannelConfig) {
    const channel = this.stateOf('lmp-control-channel', config.id);
    if (!channel) return [];
    const { address, agreed } = this.channels.get(String(config.id)) ?? {};
    const data = { config, address, agreed };
    return asActor<ChannelState, typeof data>(
      config.shutdown ? { ...channel, reason: lmpReasons.shutDown().text } : channel,
      data,
    );
  }

  private teLinkRow({ id, remoteId, description, srlg, dataLinks }: TeLinkConfig, neighbor: string) {
    const teLink = this.stateOf('lmp-te-link', id);
    if (!teLink) return [];
    const rows = dataLinks.flatMap((config) => this.dataLinkRow(`${id}/${config.id}`, config, neighbor));
    // A mismatch changes no state, and is recorded only as an alarm.
    const reason = this.alarms.messageOf(GATEWAY, `${lmpAlarms.mismatch.code}:${id}`) ?? teLink.reason;
    return { id, remoteId, state: teLink.state, description, srlg, ...rowOf({ ...teLink, reason }), dataLinks: rows };
  }

  private dataLinkRow(name: string, config: DataLinkConfig, neighbor: string) {
    const [transmit, receive] = ['lmp-data-link', 'lmp-passive-data-link'].map((kind) => this.stateOf(kind, name));
    if (!transmit || !receive) return [];
    const shown =
      STATE_PRECEDENCE.indexOf(receive.state) < STATE_PRECEDENCE.indexOf(transmit.state) ? receive : transmit;
    const known = this.dataLinks.get(name);
    const { remoteId = config.remoteId, feed, signal = 'unknown', verdict } = known ?? {};
    const isMasked = verdict === 'ok' && shown.state.startsWith('Up');
    return {
      id: config.id,
      remoteId: remoteId ?? null,
      state: shown.state,
      signal,
      allocated: known?.isAllocated,
      circuit: known?.circuit,
      wavelength: config.wavelength,
      srlg: config.srlg,
      carries: config.carries,
      maintenance: known?.work,
      interface: config.interface,
      crossConnectedFrom: feed,
      description: config.description,
      ...rowOf(isMasked ? { ...shown, reason: lmpReasons.upstreamFault(neighbor).text } : shown),
    };
  }
}
