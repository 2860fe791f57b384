/** PINNED is an operator's choice; LAST_RESORT forwards only if no other can. Configured priorities lie between. */
export const PINNED = 0;
export const LAST_RESORT = 0xffff;

export const clampPriority = (priority: number): number => Math.min(Math.max(priority, PINNED + 1), LAST_RESORT - 1);
