import { causedBy, type Kernel, type Reason } from '@belay/actors';
import type { Links } from '@belay/dataplane';
import type { Bundle, Port } from './bundle';
import { PARTNER_KIND, type Partner } from './contract';
import { lacpReasons } from './reasons';
import type { Candidate } from './selection';

/** A CE may derive its key from the link's speed, as Linux's bonding does, so keys are compared only at one speed. */
export const isSamePartner = (a: Partner, b: Partner): boolean =>
  a.system === b.system && (a.key === b.key || Boolean(a.speedMbps && b.speedMbps && a.speedMbps !== b.speedMbps));

/** Gives a fault to each port that leads to another partner than the bundle's: it would carry another customer's frames. */
export function refuseMiswired({ config, partner: known }: Bundle, ports: readonly Candidate[], links: Links): void {
  const leadsToKnown = ({ name, partner }: Candidate): boolean =>
    !!known &&
    !!partner &&
    isSamePartner(known, { system: partner.system, key: partner.key, speedMbps: links.get(name)?.speedMbps });
  const whyMiswired = (port: Candidate, { system, key }: Partner): Reason | undefined => {
    if (known && !leadsToKnown(port)) {
      const other = ports.find(leadsToKnown)?.name ?? known.seenAt;
      return other === undefined
        ? lacpReasons.changedPartner(port.name, system, key, known.system, known.key)
        : lacpReasons.otherPartner(port.name, system, key, other, known.system, known.key);
    }
    return (config.partner ?? system) === system
      ? undefined
      : lacpReasons.unwantedPartner(port.name, system, config.partner as string);
  };
  for (const port of ports) {
    const reason = port.partner && !port.fault && whyMiswired(port, port.partner);
    if (!reason) continue;
    port.fault = causedBy(reason, { kind: PARTNER_KIND, id: port.name });
    port.isMismatched = true;
  }
}

export function noteMismatch(kernel: Kernel, port: Port, { name, isMismatched, fault }: Candidate): void {
  if (!port.isMismatched === !isMismatched) return;
  port.isMismatched = isMismatched || undefined;
  const [from, to] = isMismatched ? ['matches', 'mismatch'] : ['mismatch', 'matches'];
  const reason = isMismatched ? causedBy(fault as Reason, undefined) : lacpReasons.mismatchOver(name);
  kernel.note({ kind: PARTNER_KIND, id: name, from, to, reason });
}
