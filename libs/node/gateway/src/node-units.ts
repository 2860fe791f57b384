import type { UnitDefinition } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { IccpApplication } from '@belay/iccp';
import { faultLocaliserService } from '@belay/lmp';
import { mlacpService } from '@belay/mlacp';
import { pwRedService } from '@belay/pw-red';
import { gatewayUnit } from './gateway-unit';
import { upgradesOf } from './upgrades';

export { GATEWAY } from '@belay/actors';

export interface NodeUnit extends UnitDefinition {
  /** The part of the configuration that the unit gets. */
  settings(config: NodeConfig): unknown;
}

/** A unit beside the gateway's own. */
export interface Service extends NodeUnit {
  application?: IccpApplication;
}

/** A new service, or a new ICCP application, is one line here. */
export const SERVICES: readonly Service[] = [mlacpService, pwRedService, faultLocaliserService];

/** A node's units: the gateway's, then the services'. */
export function nodeUnits(services: readonly Service[]): NodeUnit[] {
  const applications = services.flatMap(({ application }) => application ?? []);
  const units: NodeUnit[] = [{ ...gatewayUnit(applications), settings: (config) => config }, ...services];
  return units.map((unit) => ({ upgrades: upgradesOf(unit.name), ...unit }));
}

export const NODE_UNITS: readonly NodeUnit[] = nodeUnits(SERVICES);
