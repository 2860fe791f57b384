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
