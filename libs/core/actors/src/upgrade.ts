import type { UnitState } from './kernel';
import type { Tagged } from './outcome';

/**
 * Takes what a unit stored in one state format to the next, in place. It gives new fields the values that say what the
 * older build did, and not today's defaults.
 */
export interface UpgradeStep {
  state?(state: UnitState): void;
  /** The `settings` of a `boot` or `configure` input. */
  settings?(settings: unknown): void;
  /** What the unit remembers across boots. */
  memory?(memory: Record<string, unknown>): void;
  /** Any recorded input, after its settings and memory. */
  input?(input: Tagged): void;
}

type Upgradable = { upgrades?: readonly UpgradeStep[] };

/** Applies the steps from `format` onwards to a copy. A value that needs no step is returned as it is. */
function upgraded<Value>(
  { upgrades = [] }: Upgradable,
  format: number | undefined,
  value: Value,
  apply: (step: UpgradeStep, copy: Value) => void,
): Value {
  if (format === undefined || format > upgrades.length) return value;
  const copy = JSON.parse(JSON.stringify(value)) as Value;
  for (const step of upgrades.slice(format - 1)) apply(step, copy);
  return copy;
}

export function upgradeState(unit: Upgradable, format: number | undefined, state: UnitState): UnitState {
  return upgraded(unit, format, state, (step, copy) => {
    const memory = Object.fromEntries(copy.tables['memory'] ?? []);
    step.memory?.(memory);
    copy.tables['memory'] = Object.entries(memory);
    step.state?.(copy);
  });
}

export function upgradeSettings<Settings>(unit: Upgradable, format: number | undefined, settings: Settings): Settings {
  return upgraded(unit, format, settings, (step, copy) => step.settings?.(copy));
}

export function upgradeMemory(
  unit: Upgradable,
  format: number | undefined,
  memory: Record<string, unknown>,
): Record<string, unknown> {
  return upgraded(unit, format, memory, (step, copy) => step.memory?.(copy));
}

export function upgradeInput(unit: Upgradable, format: number | undefined, input: Tagged): Tagged {
  return upgraded(unit, format, input, (step, copy) => {
    if ('settings' in copy) step.settings?.(copy.settings);
    if ('memory' in copy) step.memory?.(copy.memory as Record<string, unknown>);
    step.input?.(copy);
  });
}
