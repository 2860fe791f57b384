import type { ControlHandler } from '@belay/control';
import { type FaultRow, type NodeLmpRow, type PlacedLink, placedLinks } from '@belay/lmp';
import type { Metric, Sample } from './metrics';

/** LMP's channels, links and spans. Data links come in thousands, so they are counted by neighbour. */
export function lmpMetrics(request: ControlHandler): Metric[] {
  const rows = async <Row>(view: 'lmp' | 'faults'): Promise<Row[]> =>
    ((await request({ type: 'show', view }, 'metrics')).rows ?? []) as Row[];
  const links = async (samplesOf: (link: PlacedLink) => Sample[]): Promise<Sample[]> =>
    placedLinks(await rows<NodeLmpRow>('lmp')).flatMap(samplesOf);
  const spans = (isMeant: (row: FaultRow) => boolean) => async (): Promise<number> =>
    (await rows<FaultRow>('faults')).filter(isMeant).length;
  return [
    {
      name: 'belay_lmp_channel_up',
      help: '1 while a control channel is up.',
      labels: ['neighbor', 'channel'],
      read: async () =>
        (await rows<NodeLmpRow>('lmp')).flatMap(({ neighbor, controlChannels }) =>
          controlChannels.map(({ id, state }): Sample => [{ neighbor, channel: String(id) }, Number(state === 'Up')]),
        ),
    },
    {
      name: 'belay_lmp_te_links',
      help: 'TE links, by state.',
      labels: ['neighbor', 'state'],
      read: async () =>
        (await rows<NodeLmpRow>('lmp')).flatMap(({ neighbor, teLinks }) =>
          teLinks.map(({ state }): Sample => [{ neighbor, state }, 1]),
        ),
    },
    {
      name: 'belay_lmp_data_links',
      help: 'Data links, by state and by the signal that they receive.',
      labels: ['neighbor', 'state', 'signal'],
      read: () => links(({ neighbor, link: { state, signal } }) => [[{ neighbor, state, signal }, 1]]),
    },
    {
      name: 'belay_lmp_links_in_doubt',
      help: 'Lit data links that may have been swapped, and have not been proven since.',
      labels: ['neighbor'],
      read: () => links(({ neighbor, link }) => [[{ neighbor }, Number(Boolean(link.allocated && link.inDoubt))]]),
    },
    {
      name: 'belay_lmp_receive_power_dbm',
      help: 'The power that a data link receives, where that is reported.',
      labels: ['link'],
      read: () => links(({ name, link: { powerDbm } }) => (powerDbm === undefined ? [] : [[{ link: name }, powerDbm]])),
    },
    { name: 'belay_guilty_spans', help: 'Spans found guilty by LMP.', read: spans(({ localised }) => localised) },
    {
      name: 'belay_degraded_spans',
      help: 'Of those, the spans that degrade their signal outside planned work.',
      read: spans(({ localised, signal, maintenance }) => localised && signal === 'degrade' && !maintenance),
    },
    {
      name: 'belay_unlocalised_faults',
      help: 'Bad signals whose span LMP could not find.',
      read: spans(({ localised }) => !localised),
    },
  ];
}
