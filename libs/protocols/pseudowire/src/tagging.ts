import type { ServiceConfig } from '@belay/config';
import type { AttachmentIntent } from '@belay/dataplane';

const resolved = new WeakMap<ServiceConfig, AttachmentIntent[]>();

/**
 * RFC 4448, 4.4.1: raw mode never carries the service's tag, and tagged mode always carries one, a dummy if the
 * attachment has no VLAN. An attachment's `tags` overrides both.
 */
export function attachmentIntents(config: ServiceConfig): AttachmentIntent[] {
  let intents = resolved.get(config);
  if (intents) return intents;
  intents = config.attachments.map((attachment): AttachmentIntent => {
    const { tags, vlan } = attachment;
    if (tags) return { ...attachment, tags };
    if (config.pwType === 'ethernet') return { ...attachment, tags: vlan === undefined ? 'keep' : 'pop' };
    return { ...attachment, tags: 'keep', ...(vlan === undefined && { dummyTag: true }) };
  });
  resolved.set(config, intents);
  return intents;
}

const ETHERNET_HEADER_OCTETS = 14;
const TAG_OCTETS = 4;

export const crossingTagsOf = ({ tags, dummyTag, vlan, innerVlan }: AttachmentIntent): number =>
  dummyTag ? 1 : tags === 'pop' ? 0 : Number(vlan !== undefined) + Number(innerVlan !== undefined);

/** The largest frame that the service must carry, as it crosses the pseudowire. */
export const fullFrameOctetsOf = (config: ServiceConfig): number =>
  config.mtu +
  ETHERNET_HEADER_OCTETS +
  TAG_OCTETS * attachmentIntents(config).reduce((most, each) => Math.max(most, crossingTagsOf(each)), 0);
