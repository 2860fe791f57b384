import { connectionTlvs, type ConnectionTlvs } from '@belay/iccp';
import { attachmentIdentifiers, type AttachmentIdentifiers } from '@belay/ldp';
import { barrierTlv } from '@belay/redundancy';
import { bits, flag, ipv4, list, Malformed, named, rawTlv, reserved, text, tlv, u16, u32, u64 } from '@belay/wire';
import { checkList, checkObject, inField, type Field, type Fields, type Tlv, type Writer } from '@belay/wire';

/** RFC 7275, 7.1.1 and 7.1.2. */
export const PW_RED_CONNECTION = {
  title: 'PW-RED',
  connectCode: 0x0010,
  disconnectCode: 0x0011,
  disconnectCauseCode: 0x0019,
};
const connection = connectionTlvs(PW_RED_CONNECTION);
export const Connect: ConnectionTlvs['Connect'] = connection.Connect;
export const Disconnect: ConnectionTlvs['Disconnect'] = connection.Disconnect;
export const DisconnectCause: ConnectionTlvs['DisconnectCause'] = connection.DisconnectCause;

const serviceName = text(80);

/** RFC 7275, 7.1.3.1 to 7.1.3.3. */
export const ServiceName = tlv(0x0013, 'Service Name', { name: serviceName });
export const PwId = tlv(0x0014, 'PW ID', { peerId: ipv4, groupId: u32, pwId: u32 });
export const GeneralizedPwId = tlv(0x0015, 'Generalized PW ID', { identifiers: attachmentIdentifiers });

export type PseudowireName = Fields<typeof PwId> | { identifiers: AttachmentIdentifiers };

export interface Subjects {
  services: string[];
  pseudowires: PseudowireName[];
}

function writeService(writer: Writer, name: string): void {
  writer.uint(2, ServiceName.code).sized(2, () => serviceName.write(writer, name));
}

function writePseudowire(writer: Writer, name: PseudowireName): void {
  if (!('pwId' in checkObject(name)) && 'identifiers' in name)
    GeneralizedPwId.write(writer, name as Fields<typeof GeneralizedPwId>);
  else PwId.write(writer, name as Fields<typeof PwId>);
}

/** Sub-TLVs that name services and pseudowires, in any order. */
const subjects: Field<Subjects> = {
  read(reader) {
    const found: Subjects = { services: [], pseudowires: [] };
    for (const raw of list(rawTlv).read(reader)) {
      if (raw.code === ServiceName.code) found.services.push(ServiceName.parse(raw).name);
      else if (raw.code === PwId.code) found.pseudowires.push(PwId.parse(raw));
      else if (raw.code === GeneralizedPwId.code) found.pseudowires.push(GeneralizedPwId.parse(raw));
      else if (!raw.unknownBit) throw new Malformed('value', `sub-TLV 0x${raw.code.toString(16)} is unknown`);
    }
    return found;
  },
  write(writer, value) {
    const { services, pseudowires } = checkObject(value);
    for (const [index, name] of checkList(services, 'services').entries())
      inField(`services[${index}]`, () => writeService(writer, name));
    for (const [index, name] of checkList(pseudowires, 'pseudowires').entries())
      inField(`pseudowires[${index}]`, () => writePseudowire(writer, name));
  },
  sample: (random) => ({
    services: [ServiceName.sample(random).name],
    pseudowires: [(random() < 0.5 ? PwId : GeneralizedPwId).sample(random)],
  }),
};

const oneSubject: Field<{ service: string; pseudowire: PseudowireName }> = {
  read: (reader) => only(subjects.read(reader)),
  write(writer, value) {
    const { service, pseudowire } = checkObject(value);
    inField('service', () => writeService(writer, service));
    inField('pseudowire', () => writePseudowire(writer, pseudowire));
  },
  sample: (random) => only(subjects.sample(random)),
};

function only({ services: [service], pseudowires: [pseudowire, ...more] }: Subjects): Fields<typeof oneSubject> {
  if (service !== undefined && pseudowire && more.length === 0) return { service, pseudowire };
  throw new Malformed('value', 'it needs a Service Name and one pseudowire');
}

/** RFC 7275, 7.1.3. */
export const PwRedConfig = tlv(0x0012, 'PW-RED Config', {
  roid: u64,
  priority: u16,
  unused: reserved(10),
  slave: flag,
  master: flag,
  independentSwitchover: flag,
  independent: flag,
  purge: flag,
  synchronized: flag,
  subject: oneSubject,
});
export type PwRedConfig = Fields<typeof PwRedConfig>;

/** RFC 7275, 7.1.4. */
export const PwRedState = tlv(0x0016, 'PW-RED State', { roid: u64, localState: u32, remoteState: u32 });
export type PwRedState = Fields<typeof PwRedState>;

/** RFC 7275, 7.1.5. */
export const PwRedSynchronizationRequest = tlv(0x0017, 'PW-RED Synchronization Request', {
  requestNumber: u16,
  configuration: flag,
  state: flag,
  requestType: named(bits(14), { Pseudowires: 0x0000, Services: 0x0001, All: 0x3fff }),
  subjects,
});
export type PwRedSynchronizationRequest = Fields<typeof PwRedSynchronizationRequest>;

/** RFC 7275, 7.1.6. */
export const PwRedSynchronizationData = tlv(0x0018, 'PW-RED Synchronization Data', {
  requestNumber: u16,
  flags: named(u16, { Start: 0x00, End: 0x01 }),
});

export const Barrier = barrierTlv(0x3be2, 'PW-RED');

/** A vendor TLV (12.3): an operator on the sender asks the recipient to take an object, or to stop insisting on it. */
export const Switchover = tlv(
  0x3be4,
  'Belay PW-RED Switchover',
  { roid: u64, take: flag, unused: reserved(31) },
  { unknownBit: true },
);

/** A vendor TLV: the State TLV that follows for this object is of a path that is too small for full-size frames. */
export const MtuTooSmall = tlv(0x3be7, 'Belay PW-RED MTU Too Small', { roid: u64 }, { unknownBit: true });

/** What PW-RED's Application Data may hold. */
export const pwRedTlvs: readonly Tlv<unknown>[] = [
  PwRedConfig,
  PwRedState,
  PwRedSynchronizationRequest,
  PwRedSynchronizationData,
  Barrier,
  Switchover,
  MtuTooSmall,
];
