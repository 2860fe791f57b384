import { listOf } from '@belay/actors';
import { closestMatches } from '@belay/circuits';
import { labelsOfObjects, type NodeConfig } from '@belay/config';
import { type ControlReply, invalid, type PingRow } from '@belay/control';
import { pseudowireId, type PseudowireRow } from '@belay/pseudowire';
import type { PingResult } from '@belay/vccv';

function faultOf({ peer, probe, probeReason, role, reason }: PseudowireRow, result?: PingResult): string | null {
  if (!result) {
    if (probe === 'Up') return `${peer} does not offer ICMP ping`;
    return role === 'down' ? `${reason}; ${probeReason}` : probeReason;
  }
  const { largestFrame, fullFrame } = result;
  if (largestFrame === null) return `${peer} does not answer`;
  return largestFrame < fullFrame ? `frames of ${fullFrame} octets do not pass` : null;
}

/** `belay ping`: sends through each pseudowire of the service that `text` names, but for those that are disabled. */
export async function ping(
  text: string,
  config: NodeConfig,
  rows: readonly PseudowireRow[],
  send: (id: string) => Promise<PingResult | undefined>,
): Promise<ControlReply> {
  const services = new Map(config.services.map((service) => [service.name, service]));
  const labelled = [...labelsOfObjects(config)].filter(([name]) => services.has(name));
  const names = closestMatches(labelled, text, ([, labels]) => labels).map(([name]) => name);
  const service = services.get(names[0] ?? '');
  if (!service) return invalid(`${config.name} has no service ${JSON.stringify(text)}.`);
  if (names.length > 1) return invalid(`${text} matches ${listOf(names)}. Name one.`);
  const own = rows.filter((row) => row.service === service.name);
  const pinged = service.pseudowires.flatMap((pseudowire, index) => {
    const row = own[index] as PseudowireRow;
    const { peer } = pseudowire;
    if (row.role === 'disabled') return [];
    return send(pseudowireId(pseudowire)).then((result): PingRow => {
      return { service: service.name, peer, pwId: row.pwId, role: row.role, ...result, fault: faultOf(row, result) };
    });
  });
  const pings = await Promise.all(pinged);
  if (pings.length === 0) return { ok: false, message: `${service.name} has no pseudowire that is enabled.` };
  const faults = pings.flatMap(({ peer, fault }) => (fault === null ? [] : `to ${peer}: ${fault}`));
  return faults.length > 0
    ? { ok: false, message: `${service.name} is not shown to carry full-size frames ${listOf(faults)}.`, pings }
    : { ok: true, message: `Every pseudowire of ${service.name} carries full-size frames.`, pings };
}
