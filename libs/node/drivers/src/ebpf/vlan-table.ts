import { HostError } from '@belay/linux';
import { ENDPOINT_BITS, type Tables } from './tables';

const SLOT_BITS = 19;
const PROBES = 16;
const ROW_MASK = 2 ** ENDPOINT_BITS - 1;

/** Lets the program find an attachment by its circuit and VLANs, as `find_vlan` in attachments.h does. Returns its slot. */
export function addVlan(
  table: Tables['vlans'],
  circuit: number,
  vlan: number,
  innerVlan: number | undefined,
  row: number,
): number {
  const id = innerVlan === undefined ? vlan : (vlan << 12) | innerVlan;
  const first = (Math.imul(Math.imul(circuit, 0x9e3779b1) ^ (id >> 3), 0x85ebca6b) >>> (32 - SLOT_BITS)) + (id % 8);
  for (let probe = 0; probe < PROBES; probe++) {
    const slot = (first + 8 * probe) % table.capacity;
    if (table.get(slot, 'entry') & ROW_MASK) continue;
    table.setLong(slot, 'entry', (BigInt(circuit * 2 ** 24 + id) << BigInt(ENDPOINT_BITS)) | BigInt(row));
    return slot;
  }
  throw new HostError("the kernel's table has no room for more VLANs");
}

/** The slot does not become 0, since that would end the search for those behind it. */
export function removeVlan(table: Tables['vlans'], slot: number): void {
  table.setLong(slot, 'entry', table.getLong(slot, 'entry') & ~BigInt(ROW_MASK));
}
