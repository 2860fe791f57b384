import { readFileSync } from 'node:fs';
import { crc32, gunzipSync, gzipSync } from 'node:zlib';
import { type Packet } from '@belay/actors';
import { checkConfig, ConfigDocument } from '@belay/config';
import { LogError, MemoryDisk, readLog } from '@belay/event-log';
import {
  Archive,
  CaptureDecoder,
  exchangesIn,
  findIncidents,
  readExport,
  writeExport,
  pcapngOf,
} from '@belay/forensics';
import { NodePacer, SERVICES } from '@belay/gateway';
import { iccTlvs } from '@belay/iccp/codec';
import { loadScenario } from '@belay/lab';
import { decodePdu, parseMessage, wholePduOctets } from '@belay/ldp/codec';
import { sampleMessage } from '@belay/lmp';
import { decodeMessage, encodeMessage } from '@belay/lmp/codec';
import { SimStepRunner, World } from '@belay/sim';
import { decodeVccv } from '@belay/vccv';
import { attempt, decode, encode, fromHex, Malformed, toHex } from '@belay/wire';
import { inPseudowire, pcapOf, udpFrame } from '../../libs/analysis/forensics/src/decoding/capture.fixture';
import { below, mutate, pick, type Random } from './mutation';

export interface Target {
  /** The share of the usual number of inputs that this target gets, since whole nodes and files are slow. */
  share?: number;
  /** Returns a function that feeds the target one input, and says whether it was accepted. A throw is a finding. */
  prepare(random: Random): () => boolean;
}

const OPTICAL_LAB = 'deploy/labs/optical-verify.yaml';
const LAB = 'deploy/labs/vpws.yaml';

/** Runs a lab through its script, and keeps all of its traffic as valid inputs to mutate. */
function traffic(file = LAB) {
  const world = new World(loadScenario({ name: file, content: readFileSync(file) }), {
    seed: 1,
    build: 'fuzz',
    snapshotEveryCharacters: 20_000,
  });
  const [first] = world.nodes.values();
  const packets = new Map<string, Packet>();
  const writes: Uint8Array[] = [];
  const orders: any[] = [];
  const receive = first!.receive.bind(first);
  first!.receive = (packet) => receive(packets.set(toHex(packet.bytes), packet) && packet);
  world.recordListeners.push((record: any) => {
    for (const effect of record.effects ?? []) {
      if (effect.type === 'tcp.send') writes.push(fromHex(effect.bytes));
      if (effect.type === 'pacer.orders' && record.node === first!.name && world.time.now < 5000)
        orders.push(...effect.orders);
    }
  });
  world.startAll();
  world.time.advance(5000);
  world.time.advance(new SimStepRunner(world).schedule(world.scenario.script) - world.time.now + 1000);
  return { world, packets: [...packets.values()], writes, orders };
}

/** A pacer that has its sessions, so that a packet goes all the way in. One is accepted if it `decodes`, or else if it is reported. */
const pacerTarget = (via: Packet['via'], file?: string, decodes?: (bytes: Uint8Array) => boolean): Target => ({
  prepare(random) {
    const { packets, orders } = traffic(file);
    const valid = packets.filter((packet) => packet.via === via);
    let [now, reports] = [0, 0];
    const host = { now: () => now, send: () => undefined, key: () => undefined, renewLease: () => undefined };
    const pacer = new NodePacer(
      { ...host, deliver: ({ type }) => void (reports += Number(type === 'pacer.reports')) },
      1,
    );
    pacer.order(orders);
    return () => {
      const [packet, before] = [pick(random, valid), reports];
      now += 100;
      const bytes = mutate(random, packet.bytes, pick(random, valid).bytes);
      pacer.receive({ ...packet, bytes });
      pacer.run();
      return decodes?.(bytes) ?? reports > before;
    };
  },
});

function archiveOf(world: World): Archive {
  const archive = new Archive();
  for (const node of world.nodes.values()) {
    node.flushLog();
    archive.add(node.name, node.disk);
  }
  return archive;
}

/** Half of the mutations change the export's list of contents. */
function mutateExport(random: Random, unpacked: Buffer): Buffer {
  const end = random() < 0.5 ? unpacked.indexOf('belay-log') + 100 : unpacked.length;
  return Buffer.concat([mutate(random, unpacked.subarray(0, end)), unpacked.subarray(end)]);
}

/** Returns false if `read` throws the error of that name, and true if it succeeds. */
function isTaken(refusal: string, read: () => boolean): boolean {
  try {
    return read();
  } catch (error) {
    if ((error as Error).name === refusal) return false;
    throw error;
  }
}

export const TARGETS: Record<string, Target> = {
  bfd: pacerTarget('bfd'),
  vccv: pacerTarget('pseudowire', LAB, (bytes) => !(attempt(() => decodeVccv(bytes, true)) instanceof Malformed)),
  lacp: pacerTarget('link'),
  'ldp-hello': pacerTarget('ldp'),
  'ldp-pdu': {
    prepare(random) {
      const { writes } = traffic();
      return () => {
        const bytes = mutate(random, pick(random, writes), pick(random, writes));
        return !(
          attempt(() => decodePdu(bytes.subarray(0, wholePduOctets(bytes))).messages.map(parseMessage)) instanceof
          Malformed
        );
      };
    },
  },
  'iccp-tlvs': {
    prepare(random) {
      const tlvs = [...iccTlvs, ...SERVICES.flatMap(({ application }) => application?.dataTlvs ?? [])];
      return () => {
        const tlv = pick(random, tlvs);
        const bytes = mutate(random, encode(tlv, tlv.sample(random)));
        return !(attempt(() => decode(tlv, bytes)) instanceof Malformed);
      };
    },
  },
  'ldp-sessions': {
    share: 0.02,
    /** Whole nodes, whose peers' messages change on the way: what parses must not upset the machines either. */
    prepare(random) {
      const { world, writes } = traffic();
      const nodes = [...world.nodes.values()];
      const connections = new Map<string, string>();
      world.recordListeners.length = 0;
      world.recordListeners.push(
        ({ node, input }: any) => input?.type === 'tcp.data' && connections.set(node, input.connection),
      );
      for (const node of nodes) node.start();
      return () => {
        const node = pick(random, nodes);
        const valid = pick(random, writes);
        const changed = mutate(random, valid);
        const bytes = toHex(changed.length === valid.length ? changed : valid);
        const connection = connections.get(node.name);
        if (connection) node.input({ type: 'tcp.data', connection, bytes });
        const isKept = node.sequencer!.view('ldp').every((row: any) => row.state === 'OPERATIONAL');
        if (!isKept || !connection)
          for (const { name } of node.config.peers) node.command({ type: 'clear', view: 'ldp', name, counters: false });
        node.disk.files.clear();
        world.time.advance(20);
        return isKept;
      };
    },
  },
  lmp: {
    prepare: (random) => () => {
      const bytes = mutate(random, encodeMessage(sampleMessage(random)), encodeMessage(sampleMessage(random)));
      return !(attempt(() => decodeMessage(bytes)) instanceof Malformed);
    },
  },
  'lmp-neighbors': {
    share: 0.02,
    /** Whole nodes, which get their neighbours' messages changed, repeated and out of turn. */
    prepare(random) {
      const { world } = traffic(OPTICAL_LAB);
      const sent: [from: string, packet: any][] = [];
      world.recordListeners.length = 0;
      world.tap = (from, packet) => {
        if (packet.via === 'lmp' && packet.bytes[3] !== 4 && sent.push([from, packet]) > 200) sent.shift();
        return false;
      };
      return () => {
        const node = pick(random, [...world.nodes.values()]);
        if (sent.length === 0 || random() < 0.02)
          node.command({ type: 'verify', teLink: node.name === 'a' ? '1' : '2' });
        world.time.advance(20);
        const [from, packet] = pick(random, sent);
        const valid = random() < 0.2 ? encodeMessage(sampleMessage(random)) : packet.bytes;
        const bytes = random() < 0.3 ? valid : mutate(random, valid);
        world.send(from, { ...packet, bytes });
        if (sent.at(-1)![1].bytes === bytes) sent.pop();
        node.sequencer!.view('lmp');
        node.disk.files.clear();
        return !(attempt(() => decodeMessage(bytes)) instanceof Malformed);
      };
    },
  },
  'log-segments': {
    prepare(random) {
      const [name, whole] = [...[...traffic().world.nodes.values()][0]!.disk.files][0]!;
      const [header, ...lines] = Buffer.from(whole)
        .toString()
        .trimEnd()
        .split('\n')
        .filter((line) => line.length < 700);
      return () => {
        const disk = new MemoryDisk();
        // The checksum is recomputed, so that a mutated record reaches the checks that come after it.
        const json = mutate(random, Buffer.from(pick(random, [header!, ...lines]).slice(9)));
        const line = Buffer.concat([
          Buffer.from(`${crc32(json).toString(16).padStart(8, '0')} `),
          json,
          Buffer.from('\n'),
        ]);
        const segment = Buffer.concat([Buffer.from(`${header}\n`), line, Buffer.from(`${lines[0]}\n`)]);
        disk.files.set(name, random() < 0.3 ? mutate(random, segment) : segment);
        try {
          return [...readLog(disk, { onProblem: () => undefined })].length > 1;
        } catch (error) {
          if (error instanceof LogError) return false;
          throw error;
        }
      };
    },
  },
  captures: {
    prepare(random) {
      const { world, packets } = traffic();
      const exchanges = exchangesIn(archiveOf(world)).filter(({ bytes }) => bytes);
      const pcapngs = exchanges.map((_, index) => Buffer.concat([...pcapngOf(exchanges.slice(index, index + 3))]));
      const pcaps = packets.map(({ via, bytes }) =>
        pcapOf([via === 'link' ? bytes : inPseudowire(udpFrame(via === 'ldp' ? 646 : 3784, bytes))]),
      );
      return () => {
        const valid = pick(random, pick(random, [pcapngs, pcaps]));
        const [bytes, decoder] = [mutate(random, valid, pick(random, pcapngs)), new CaptureDecoder(() => undefined)];
        return isTaken('CaptureError', () => [...decoder.add(bytes), ...decoder.end()].some(({ error }) => !error));
      };
    },
  },
  exports: {
    /** A node's first records, packed or not, and read to the end. */
    prepare(random) {
      const { name, disk } = traffic('deploy/labs/two-pes.yaml').world.node('pe1');
      const [segment, whole] = [...disk.files][0]!;
      const lines = Buffer.from(whole).toString().split('\n');
      const short = new MemoryDisk();
      short.files.set(segment, Buffer.from(`${lines.slice(0, 3).join('\n')}\n`));
      const archive = new Archive();
      archive.add(name, short);
      const packed = writeExport(archive, {}, 'fuzz').file;
      const valid = gunzipSync(packed);
      return () => {
        const file = random() < 0.1 ? mutate(random, packed) : gzipSync(mutateExport(random, valid), { level: 0 });
        return isTaken('LogError', () => readExport(file, 'x').logs.some((log) => [...readLog(log.disk)].length > 0));
      };
    },
  },
  investigations: {
    share: 0.03,
    /** Mutates an export before it is compressed, so that gzip's checksum holds, and then investigates it. */
    prepare(random) {
      const valid = gunzipSync(writeExport(archiveOf(traffic('deploy/labs/two-pes.yaml').world), {}, 'fuzz').file);
      return () => {
        const changed = mutateExport(random, valid);
        return isTaken('LogError', () => {
          const archive = new Archive();
          const file =
            random() < 0.1 ? mutate(random, gzipSync(changed, { level: 1 })) : gzipSync(changed, { level: 0 });
          for (const { node, disk } of readExport(file, 'x').logs) archive.add(node, disk);
          return findIncidents(archive).incidents.length > 0;
        });
      };
    },
  },
  yaml: {
    /** A few lines of a lab, which must be read or refused with a position. */
    prepare(random) {
      const lines = readFileSync(LAB, 'utf8').split('\n');
      const excerpt = (at = below(random, lines.length)) => Buffer.from(lines.slice(at, at + 4).join('\n'));
      return () => {
        const content = mutate(random, excerpt(), excerpt());
        return new ConfigDocument({ name: 'x', content }).problems.length === 0;
      };
    },
  },
  configuration: {
    share: 0.01,
    prepare(random) {
      const valid = readFileSync(LAB);
      return () =>
        checkConfig([{ name: 'x', content: mutate(random, valid) }]).problems.every(
          ({ severity }) => severity !== 'error',
        );
    },
  },
};
