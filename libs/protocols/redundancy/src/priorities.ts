/** An operator's choice, and a member that forwards only if no other can. Configured priorities stand between the two. */
export const PINNED = 0;
export const LAST_RESORT = 0xffff;

export const clampPriority = (priority: number): number => Math.min(Math.max(priority, PINNED + 1), LAST_RESORT - 1);
