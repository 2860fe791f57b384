import type { UpgradeStep } from '@belay/actors';
import { TO_FORMAT_2 } from './to-format-2';

export { codeOfWords, withReasonCodes } from './format-1-reasons';

/** One entry for each release that changed what is stored, oldest first. It names the units whose format it raised. */
const RELEASES: readonly Record<string, UpgradeStep>[] = [TO_FORMAT_2];

export const upgradesOf = (unit: string): UpgradeStep[] => RELEASES.flatMap((steps) => steps[unit] ?? []);
