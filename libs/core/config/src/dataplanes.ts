import { type Fields, key, mapping } from './format';
import { filePath, interfaceName } from './scalars';

/** The keys of a node that hold a data plane's own settings. Each has the name of its data plane. */
export const dataplaneKeys = {
  external: key(
    'external',
    mapping({
      socket: key(
        'socket',
        filePath,
        'The Unix socket on which the desired state is served; relative to the working directory.',
      ),
    }),
    'Settings of the `external` data plane.',
  )
    .optional()
    .needsRestart(),
  ovs: key(
    'ovs',
    mapping({
      bridge: key('bridge', interfaceName, 'The bridge to program.'),
      runDir: key('run-dir', filePath, "The directory of Open vSwitch's sockets.").default('/var/run/openvswitch'),
    }),
    'Settings of the `ovs` data plane.',
  )
    .optional()
    .needsRestart(),
};

/** What is known of a data plane without a host. Its driver reports the rest when it starts. */
interface DataplaneTraits {
  forwards?: true;
  /** It changes the host's own interfaces, which therefore have Linux names, and it needs CAP_NET_ADMIN. */
  drivesHostLinks?: true;
  /** Bundles' ports are ports of Linux bridges, whose other ports lead to the core. */
  usesLinuxBridges?: true;
  /** It can carry a pseudowire only if the peer's `transport` says how. */
  needsTransport?: true;
  /** A `transport` must name the interface and the next hop, and cannot be UDP. */
  ignoresRoutes?: true;
  /** It takes every frame of an attachment's port, which therefore cannot lead to the core too. */
  takesWholePorts?: true;
  /** A bundle may be `active-active`, if the driver then reports that ability. */
  mayBeActiveActive?: true;
  /** It carries bundles alone. */
  lacksServices?: true;
  lacksFlowLabels?: true;
  lacksProbes?: true;
  /** Of a `transport`'s `labels`. Without it, as many as a Linux route can have. */
  mostLabels?: number;
  /** Of one VPLS's attachments and pseudowires together. */
  mostVplsEndpoints?: number;
  /** Ends the sentence "dataplane NAME ..." with what its settings lack. */
  checkSettings?(settings: Fields<typeof dataplaneKeys>): string | undefined;
}

const described = {
  none: {},
  ebpf: { forwards: true, drivesHostLinks: true, takesWholePorts: true, mostVplsEndpoints: 1024 },
  linux: { forwards: true, drivesHostLinks: true, usesLinuxBridges: true, lacksServices: true },
  ovs: {
    forwards: true,
    drivesHostLinks: true,
    needsTransport: true,
    ignoresRoutes: true,
    lacksFlowLabels: true,
    lacksProbes: true,
    // Open vSwitch takes a flow that pushes more than three labels in all, and then drops its frames.
    mostLabels: 2,
    checkSettings: ({ ovs }) => (ovs ? undefined : 'needs a bridge. Add ovs: { bridge: NAME }.'),
  },
  external: { forwards: true, ignoresRoutes: true, mayBeActiveActive: true },
} satisfies Record<string, DataplaneTraits>;

export type DataplaneName = keyof typeof described;

/** The pure half of each data plane. `HOST_DATAPLANES` in `@belay/drivers` is the other. */
export const DATAPLANES: Record<DataplaneName, DataplaneTraits> = described;
export const DATAPLANE_NAMES = Object.keys(described) as DataplaneName[];

/** The data planes that have a trait, for a message: "linux, ovs or external". */
export function dataplanesThat(trait: keyof DataplaneTraits): string {
  const names = DATAPLANE_NAMES.filter((name) => DATAPLANES[name][trait]);
  return names.join(', ').replace(/, (?=\w+$)/, ' or ');
}
