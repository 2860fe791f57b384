import type { ServiceConfig } from './service-keys';

/** The bundles through which all of a service's customer traffic comes; none if some of it comes by a plain port. */
function attachedBundles({ attachments }: ServiceConfig): string[] {
  const bundles = attachments.map(({ bundle }) => bundle);
  return bundles.includes(undefined) ? [] : [...new Set(bundles as string[])];
}

/**
 * The bundles that decide where a service belongs: those that it is attached to, and those that `follow` names.
 * A VPWS has one attachment, and can only be where that forwards.
 */
export function homeBundles(service: ServiceConfig): string[] {
  const attached = attachedBundles(service);
  if (service.type === 'vpws' && attached.length > 0) return attached;
  if (service.follow.length === 0) return attached;
  return [...new Set([...service.follow, ...service.attachments.flatMap(({ bundle }) => bundle ?? [])])];
}
