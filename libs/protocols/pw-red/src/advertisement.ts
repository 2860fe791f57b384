import type { PseudowireConfig, RedundancyMode } from '@belay/config';
import { identifiersKey, identifiersOf } from '@belay/pseudowire';
import type { RawTlv } from '@belay/wire';
import { clampPriority } from '@belay/redundancy';
import type { RedundantObject, Tables } from './tables';
import {
  MtuTooSmall,
  PwRedConfig,
  PwRedState,
  PwRedSynchronizationData,
  type PseudowireName,
  type PwRedSynchronizationRequest,
} from './messages';

const MODE_FLAGS = {
  independent: 'independent',
  'independent-switchover': 'independentSwitchover',
  master: 'master',
  slave: 'slave',
} as const;

export function modeOf(config: PwRedConfig): RedundancyMode | undefined {
  const modes = (Object.keys(MODE_FLAGS) as RedundancyMode[]).filter((mode) => config[MODE_FLAGS[mode]]);
  return modes.length === 1 ? modes[0] : undefined;
}

export const nameKey = (name: PseudowireName): string =>
  'pwId' in name ? `${name.peerId}/${name.pwId}` : identifiersKey(name.identifiers);

export function nameOf({ lsrIds, node }: Tables, config: PseudowireConfig): PseudowireName {
  const { peer, groupId, pwId = 0 } = config;
  const identifiers = identifiersOf(config);
  return identifiers
    ? { identifiers }
    : { peerId: lsrIds.get(peer) ?? node.addresses[peer] ?? '0.0.0.0', groupId, pwId };
}

/** One for each pseudowire; the last says that the service is complete (RFC 7275, 7.1.3). */
export function configsOf(tables: Tables, { config, override }: RedundantObject): PwRedConfig[] {
  return config.pseudowires.map((pseudowire, index) => ({
    roid: config.roid,
    priority: override ?? clampPriority(pseudowire.priority),
    slave: false,
    master: false,
    independentSwitchover: false,
    independent: false,
    [MODE_FLAGS[config.mode]]: true,
    purge: false,
    synchronized: index === config.pseudowires.length - 1,
    subject: { service: config.name, pseudowire: nameOf(tables, pseudowire) },
  }));
}

/** What turns a member's picture from `before` into `after`. The purges go last, so that the object never vanishes. */
export function configChanges(before: readonly PwRedConfig[], after: readonly PwRedConfig[]): RawTlv[] {
  const keyOf = ({ roid, subject }: PwRedConfig): string => `${roid} ${nameKey(subject.pseudowire)}`;
  const kept = new Set(after.map(keyOf));
  const purged = before.filter((each) => !kept.has(keyOf(each))).map((each) => ({ ...each, purge: true }));
  return [...after, ...purged].map(PwRedConfig.of);
}

export function stateTlvs({ config: { roid }, localState, remoteState, isMtuTooSmall }: RedundantObject): RawTlv[] {
  const state = PwRedState.of({ roid, localState, remoteState });
  return isMtuTooSmall ? [MtuTooSmall.of({ roid }), state] : [state];
}

export const EVERYTHING: PwRedSynchronizationRequest = {
  requestNumber: 0,
  configuration: true,
  state: true,
  requestType: 'All',
  subjects: { services: [], pseudowires: [] },
};

/** RFC 7275, 9.1.3. A request for something unknown is answered with an unsolicited synchronization of everything. */
export function answer(tables: Tables, group: number, request: PwRedSynchronizationRequest): RawTlv[] {
  const { requestNumber, requestType, subjects } = request;
  const asked = new Set(requestType === 'Services' ? subjects.services : subjects.pseudowires.map(nameKey));
  const unknown = new Set(asked);
  const configs: RawTlv[] = [];
  const states: RawTlv[] = [];
  for (const object of tables.inGroup(group)) {
    const chosen = configsOf(tables, object).filter(({ subject }) => {
      if (requestType === 'All') return true;
      const key = requestType === 'Services' ? subject.service : nameKey(subject.pseudowire);
      unknown.delete(key);
      return asked.has(key);
    });
    if (request.configuration) configs.push(...chosen.map(PwRedConfig.of));
    if (request.state && chosen.length > 0) states.push(...stateTlvs(object));
  }
  if (requestType !== 'All' && unknown.size > 0) return answer(tables, group, EVERYTHING);
  const [start, end] = (['Start', 'End'] as const).map((flags) =>
    PwRedSynchronizationData.of({ requestNumber, flags }),
  );
  return [start as RawTlv, ...configs, ...states, end as RawTlv];
}
