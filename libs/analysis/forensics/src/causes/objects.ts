import { listOf, type ObjectRef } from '@belay/actors';
import { CLOSENESS, closenessTo } from '@belay/circuits';
import { labelsOfObjects, lightpathsOf, type NodeConfig } from '@belay/config';
import { closest } from 'fastest-levenshtein';
import { NotFoundError, type Archive } from '../logs/archive';

/** Something of a node that people name, and the actors or rows that hold its state. */
export interface Subject {
  type: 'bundle' | 'service' | 'lightpath' | 'peer' | 'link' | 'group' | 'neighbor' | 'te-link' | 'data-link';
  name: string;
  description?: string;
  /** The first that has had a transition gives its state. */
  refs: ObjectRef[];
  /** The interfaces under it, which can fail and leave its state as it was. */
  ports?: string[];
}

/** Whether it carries a customer's traffic. */
export const isCarried = ({ type }: Pick<Subject, 'type'>): boolean =>
  type === 'bundle' || type === 'service' || type === 'lightpath';

export function subjectsOf(config: NodeConfig): Subject[] {
  const { groups, services, peers, lmp } = config;
  const subjects: Subject[] = [];
  const add = (type: Subject['type'], name: string, description: string | undefined, ...kinds: string[]): Subject => {
    const subject = { type, name, description, refs: kinds.map((kind) => ({ kind, id: name })) };
    subjects.push(subject);
    return subject;
  };
  for (const { id, description, coreInterfaces, mlacp } of groups) {
    add('group', String(id), description, 'core');
    for (const name of coreInterfaces) add('link', name, undefined, 'link');
    for (const bundle of mlacp?.bundles ?? []) {
      add('bundle', bundle.name, bundle.description, 'bundle').ports = bundle.ports.map(({ name }) => name);
      for (const port of bundle.ports) add('link', port.name, port.description, 'link');
    }
  }
  const bundles = new Map(subjects.filter(({ type }) => type === 'bundle').map((bundle) => [bundle.name, bundle]));
  for (const { name, description, attachments } of services) {
    const ports = attachments.flatMap(({ port, bundle }) => port ?? bundles.get(bundle ?? '')?.ports ?? []);
    add('service', name, description, 'service').ports = ports;
    for (const { port } of attachments) if (port !== undefined) add('link', port, undefined, 'link');
  }
  for (const { id, description, fibres } of lightpathsOf(config))
    add('lightpath', id, description, 'lightpath').ports = fibres.flatMap(({ link }) => link.interface ?? []);
  for (const { name, description } of peers) add('peer', name, description, 'peer-liveness', 'ldp-session');
  for (const { name, description, controlChannels, teLinks } of lmp?.neighbors ?? []) {
    add('neighbor', name, description).refs = controlChannels.map(({ id }) => ({
      kind: 'lmp-control-channel',
      id: String(id),
    }));
    for (const teLink of teLinks) {
      add('te-link', String(teLink.id), teLink.description, 'lmp-te-link');
      for (const link of teLink.dataLinks) {
        const subject = add(
          'data-link',
          `${teLink.id}/${link.id}`,
          link.description,
          'lmp-signal',
          'lmp-data-link',
          'lmp-passive-data-link',
        );
        subject.refs.unshift(
          ...['receive', 'transmit'].map((way) => ({ kind: 'lmp-span', id: `${subject.name}/${way}` })),
        );
        if (link.interface !== undefined) add('link', link.interface, undefined, 'link');
      }
    }
  }
  const links = new Set<string>();
  return subjects.filter(({ type, name }) => type !== 'link' || (!links.has(name) && links.add(name)));
}

/** How closely a text names each of a node's subjects, with or without `NODE/` before it. */
function ranked(config: NodeConfig, typed: string): [Subject, number][] {
  const texts = [typed, ...(typed.startsWith(`${config.name}/`) ? [typed.slice(config.name.length + 1)] : [])];
  const measures = texts.map(closenessTo);
  const sold = labelsOfObjects(config);
  const lit = new Map(lightpathsOf(config).map((each) => [each.id, each]));
  return subjectsOf(config).map((subject) => {
    const { type, name, description } = subject;
    const labels =
      type === 'lightpath'
        ? { names: [name], circuits: [name], texts: [lit.get(name)?.customer, description] }
        : (isCarried(subject) && sold.get(name)) || { names: [name], texts: [description] };
    return [subject, Math.min(...measures.map((measure) => measure(labels)))];
  });
}

export type SubjectFinder = (config: NodeConfig) => Subject[];

/** Every node's latest configuration and, if none of those has what was typed, the last of each that had. */
function configsOf({ logs }: Archive, typed: string): NodeConfig[] {
  const hasIt = (config: NodeConfig, limit: number): boolean => ranked(config, typed).some(([, rank]) => rank <= limit);
  const latest = logs.flatMap(({ config }) => config ?? []);
  if (latest.some((config) => hasIt(config, CLOSENESS.whole))) return latest;
  const past = logs.flatMap((log) => {
    let partly: NodeConfig | undefined;
    for (const config of log.pastConfigs()) {
      if (hasIt(config, CLOSENESS.whole)) return config;
      partly ??= hasIt(config, CLOSENESS.part) ? config : undefined;
    }
    return partly ?? [];
  });
  return [...latest, ...past];
}

/** Finds by name, circuit, customer or description. A part of one counts only if no node has the text as a whole. */
export function subjectFinder(archive: Archive, typed: string): SubjectFinder {
  const hasWhole = configsOf(archive, typed).some((config) =>
    ranked(config, typed).some(([, rank]) => rank <= CLOSENESS.whole),
  );
  return (config) => {
    const all = ranked(config, typed);
    const limit = hasWhole || all.some(([, rank]) => rank <= CLOSENESS.whole) ? CLOSENESS.whole : CLOSENESS.part;
    return all.flatMap(([subject, rank]) => (rank <= limit ? subject : []));
  };
}

/** Whether a transition's id is that of the subject or of a part of it, as `100/pe2/mlacp` is of the peer `pe2`. */
export function concerns({ name, type, refs }: Subject, { kind, id }: ObjectRef): boolean {
  if (id === name || refs.some((ref) => ref.kind === kind && ref.id === id)) return true;
  if (type === 'peer' || type === 'group') return !kind.startsWith('lmp') && id.split('/').includes(name);
  return kind.startsWith('lmp') && id.startsWith(`${name}/`);
}

export function notFound(archive: Archive, object: string, node?: string): NotFoundError {
  const subjects = archive.logs.flatMap((log) =>
    log.config && log.node === (node ?? log.node) ? subjectsOf(log.config) : [],
  );
  const names = subjects.flatMap(({ name, description }) => [name, description ?? name]);
  const holding = names.filter((name) => name.toLowerCase().includes(object.toLowerCase()));
  const hint = names.length > 0 ? ` The nearest is ${closest(object, holding.length > 0 ? holding : names)}.` : '';
  const where = node === undefined ? 'in these logs' : `of ${node}`;
  return new NotFoundError(`No bundle, service, lightpath, peer or link ${where} is called ${object}.${hint}`);
}

/** What any node calls so, or has ever called so. */
export function requireObject(archive: Archive, object: string): Subject[] {
  const subjects = configsOf(archive, object).flatMap(subjectFinder(archive, object));
  if (subjects.length === 0) throw notFound(archive, object);
  return subjects;
}

/** The bundles, services and lightpaths that are called so, as `TYPE/NAME`. */
export function namesOf(archive: Archive, object: string): Set<string> {
  const carried = requireObject(archive, object).filter(isCarried);
  if (carried.length === 0) throw new NotFoundError(`${object} is no bundle, service or lightpath.`);
  return new Set(carried.map(({ type, name }) => `${type}/${name}`));
}

/** For what is sent to a customer: a part of a name must not take in another's circuits. */
export function requireOneCustomer(archive: Archive, object: string): void {
  const matches = configsOf(archive, object).flatMap((config) => ranked(config, object));
  if (matches.some(([, rank]) => rank <= CLOSENESS.whole)) return;
  const names = [...new Set(matches.flatMap(([{ name }, rank]) => (rank === CLOSENESS.part ? name : [])))];
  if (names.length > 1)
    throw new NotFoundError(`${object} matches ${listOf(names)}. Name one, or give the customer's whole name.`);
}
