import type { AlarmKind } from '@belay/actors';

export const serviceAlarms: Record<'siteSilent' | 'ductCut' | 'siteDark' | 'sharedRisk', AlarmKind> = {
  siteSilent: {
    code: 'site-silent',
    severity: 'critical',
    serviceAffecting: true,
    meaning: 'The `mlacp` service hears no member of a redundancy group, and not all of them were stopped.',
    remedy: "Check the site's power and its path to NATS. `belay show nodes` says when each node was last heard.",
  },
  ductCut: {
    code: 'risk-group-cut',
    severity: 'critical',
    serviceAffecting: true,
    meaning: 'The `fault-localiser` service finds several guilty spans in one shared risk link group, such as a duct.',
    remedy: 'Send one crew to the place that the group stands for. `belay show faults` lists the spans.',
  },
  siteDark: {
    code: 'site-dark',
    severity: 'critical',
    serviceAffecting: true,
    meaning: 'All neighbours of a node have lost its light, and the node itself reports nothing.',
    remedy: "Check the site's power before its fibres.",
  },
  sharedRisk: {
    code: 'shared-risk',
    severity: 'minor',
    serviceAffecting: false,
    meaning: 'The paths through all members of a group ride on one span or risk group, so one cut takes them all.',
    remedy: "Move one member's links to other fibres, or correct `srlg` and `carries`.",
  },
};

/** One partition's part in an alarm. Those of all partitions that have the same code and subject make one alarm. */
export interface Concern {
  kind: AlarmKind;
  subject: string;
  message: string;
  circuits: string[];
}
