export const RELEASES: Record<string, string>;
export function releaseTree(version: string): Promise<string>;
